package integration

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/css"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"nybx/internal/testkit/testbin"
)

// lookEvery is how often a test looks at a page that it waits for. Each look costs the browser a layout.
const lookEvery = 30 * time.Millisecond

// chromium is a running browser.
type chromium struct{ ctx context.Context }

// startBrowser runs a headless Chromium until the test and its subtests end.
func startBrowser(t *testing.T) chromium {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testbin.Need(t, "chromium", "chromium-browser", "google-chrome")),
		// Far from New York, so that any use of the machine's zone shows.
		chromedp.Env("TZ=Asia/Tokyo"),
		chromedp.WindowSize(1440, 1000), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		// All pages share two renderers, where each would otherwise start three.
		chromedp.Flag("disable-site-isolation-trials", true), chromedp.Flag("renderer-process-limit", "2"),
		// Each window would otherwise render an address bar's popups that nobody sees. The first two are chromedp's own.
		chromedp.Flag("disable-features", "Translate,BlinkGenPropertyTrees,WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,PreloadTopChromeWebUI,"+
			"SpareRendererForSitePerProcess,BackForwardCache"),
	)
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium has no sandbox for root.
	}
	allocator, free := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	browser, stop := chromedp.NewContext(allocator)
	t.Cleanup(func() {
		stop()
		free()
	})
	if err := chromedp.Do(browser); err != nil {
		t.Fatal(err)
	}
	// A private profile keeps no history, and offers to save no password.
	private, leave := chromedp.NewContext(browser, chromedp.WithNewBrowserContext())
	t.Cleanup(leave)
	if err := chromedp.Do(private); err != nil {
		t.Fatal(err)
	}
	p := &tab{t: t, ctx: private}
	if zone := inPage[string](p, `() => Intl.DateTimeFormat().resolvedOptions().timeZone`); zone != "Asia/Tokyo" && runtime.GOOS == "linux" {
		t.Fatalf("the browser's zone is %s", zone)
	}
	return chromium{private}
}

// tab is the page in a window of its own. Its test fails if anything reaches the console,
// where errors and breaches of the content security policy go.
type tab struct {
	t   *testing.T
	ctx context.Context
	// close closes the tab before its test ends.
	close func()
	// line carries all that passes between the page and its server.
	line *webLine

	mu sync.Mutex
	// expected holds parts of the console's notes on requests that the test makes fail.
	expected []string
}

func openTab(t *testing.T, browser chromium, server string) *tab {
	t.Helper()
	return newTab(browser.ctx, t, startWebLine(t, server))
}

// another opens the page again over the same line, so that it shares the cookie and the connections.
func (p *tab) another() *tab {
	p.t.Helper()
	return newTab(p.ctx, p.t, p.line)
}

func newTab(parent context.Context, t *testing.T, line *webLine) *tab {
	t.Helper()
	ctx, closeTab := chromedp.NewContext(parent)
	p := &tab{t: t, ctx: ctx, close: closeTab, line: line}
	console := chromedp.Console(ctx)
	var reader sync.WaitGroup
	reader.Go(func() {
		for message, err := range console {
			if err != nil {
				return
			}
			if message.Source != "network" || !p.isExpected(message.Text) {
				t.Errorf("console: %s (%s)", message.Text, message.URL)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		reader.Wait()
	})
	p.do(
		// chromedp asks for news of every request and style sheet, which no test reads.
		browserCommand(network.Disable, cdp.Empty{}), browserCommand(css.Disable, cdp.Empty{}),
		browserCommand(emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true}),
		chromedp.Navigate(line.origin),
	)
	return p
}

func browserCommand[Params any](command cdp.Command[Params, cdp.Empty], params Params) chromedp.Action[chromedp.Void] {
	return chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.Call(ctx, command, params)
		return err
	})
}

// signedIn opens a tab, and returns once its screen is live.
func signedIn(t *testing.T, browser chromium, server, user string) *tab {
	t.Helper()
	p := openTab(t, browser, server)
	p.signIn(user, harnessPassword)
	p.await("#link", "Live")
	p.await("#market-state", "Open")
	return p
}

func (p *tab) signIn(user, password string) {
	p.t.Helper()
	p.await("#gate", "Sign in")
	p.fill("#sign-in [name=user]", user)
	p.fill("#sign-in [name=password]", password+kb.Enter)
}

// expectFailures lets requests fail with these words in the browser's note, such as a status.
func (p *tab) expectFailures(words ...string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.expected = append(p.expected, words...)
}

func (p *tab) isExpected(note string) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.ContainsFunc(p.expected, func(words string) bool { return strings.Contains(note, words) })
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, harnessPatience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		p.t.Fatal(err)
	}
}

// inPage calls a JavaScript function.
func inPage[T any](p *tab, function string, arguments ...string) (result T) {
	p.t.Helper()
	encoded, _ := json.Marshal(append([]string{}, arguments...))
	p.do(chromedp.Func(func(ctx context.Context, target *chromedp.Target) (err error) {
		result, err = chromedp.Evaluate[T](fmt.Sprintf("(%s)(...%s)", function, encoded), chromedp.EvalAwaitPromise)(ctx, target)
		return err
	}))
	return result
}

// texts returns the words of each visible element that matches.
func (p *tab) texts(selector string) []string {
	p.t.Helper()
	return inPage[[]string](p, `(selector) => [...document.querySelectorAll(selector)]
		.filter((element) => element.checkVisibility())
		.map((element) => (element.matches("input") ? element.value : element.innerText ?? "").replace(/\s+/g, " ").trim())`, selector)
}

// awaitTexts waits until the visible elements that match pass a test.
func (p *tab) awaitTexts(selector, want string, test func([]string) bool) {
	p.t.Helper()
	for deadline := time.Now().Add(harnessPatience); ; time.Sleep(lookEvery) {
		texts := p.texts(selector)
		if test(texts) {
			return
		}
		if time.Now().After(deadline) {
			p.t.Fatalf("%s shows %q, want %s\nThe page: %q", selector, texts, want, p.texts("body"))
		}
	}
}

// await waits until an element that matches holds the words.
func (p *tab) await(selector, words string) {
	p.t.Helper()
	p.awaitTexts(selector, words, func(texts []string) bool {
		return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, words) })
	})
}

// awaitAll waits until the elements that match are just as many as the wants, and each holds its own.
func (p *tab) awaitAll(selector string, wants ...string) {
	p.t.Helper()
	p.awaitTexts(selector, fmt.Sprintf("%q", wants), func(texts []string) bool { return slices.EqualFunc(texts, wants, strings.Contains) })
}

// awaitRows is awaitAll for the rows of the table in an element.
func (p *tab) awaitRows(table string, wants ...string) {
	p.t.Helper()
	p.awaitAll(table+" tbody tr", wants...)
}

// place waits for a button whose name starts with the words, and returns its centre once nothing covers it and its rows have settled.
func (p *tab) place(name string) (x, y float64) {
	p.t.Helper()
	var centre []float64
	waitUntil(p.t, "the button "+name, func() bool {
		centre = inPage[[]float64](p, `(name) => {
			const button = [...([...document.querySelectorAll("dialog")].at(-1) ?? document).querySelectorAll("button")]
				.find((button) => button.checkVisibility() && (button.ariaLabel ?? button.innerText).startsWith(name));
			if (!button || button.closest("[data-settling]")) return [];
			button.scrollIntoView({ block: "nearest" });
			const { x, y, width, height } = button.getBoundingClientRect();
			const centre = [x + width / 2, y + height / 2];
			return button.contains(document.elementFromPoint(...centre)) ? centre : [];
		}`, name)
		if len(centre) == 0 {
			time.Sleep(lookEvery)
		}
		return len(centre) == 2
	})
	return centre[0], centre[1]
}

// press clicks a button and takes the pointer away, where it holds no rows.
func (p *tab) press(name string) {
	p.t.Helper()
	p.do(chromedp.MouseClickXY(p.place(name)))
	p.pointAway()
}

func (p *tab) pointAway() {
	p.t.Helper()
	p.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, 1, 1))
}

// click clicks the first element that matches.
func (p *tab) click(selector string) {
	p.t.Helper()
	centre := inPage[[]float64](p, `(selector) => {
		const element = document.querySelector(selector);
		element.scrollIntoView({ block: "nearest" });
		const { x, y, width, height } = element.getBoundingClientRect();
		return [x + width / 2, y + height / 2];
	}`, selector)
	p.do(chromedp.MouseClickXY(centre[0], centre[1]))
}

func (p *tab) title() string {
	p.t.Helper()
	return inPage[string](p, `() => document.title`)
}

func (p *tab) doubleClick(name string) {
	p.t.Helper()
	x, y := p.place(name)
	p.do(chromedp.MouseClickXY(x, y), chromedp.MouseClickXY(x, y, chromedp.ClickCount(2)))
}

// confirm answers the question that is open or about to open, and waits until it has closed.
func (p *tab) confirm(title, typed, verb string) {
	p.t.Helper()
	p.await("dialog.question h2", title)
	p.keys(typed)
	p.press(verb)
	p.awaitAll("dialog.question")
}

// keys types into whatever has the focus.
func (p *tab) keys(keys string) {
	p.t.Helper()
	p.do(chromedp.KeyEvent(keys))
}

func (p *tab) shortcut(letter string) {
	p.t.Helper()
	p.do(chromedp.KeyEvent(letter, chromedp.KeyModifiers(kb.ModifierAlt)))
}

// fill types over a field's text. What comes before the first Tab or Enter goes in at once, since each key costs a frame.
func (p *tab) fill(selector, keys string) {
	p.t.Helper()
	inPage[bool](p, `(selector) => {
		const field = document.querySelector(selector);
		field.closest("details")?.setAttribute("open", "");
		field.focus();
		field.select();
		return true;
	}`, selector)
	end := strings.IndexFunc(keys+kb.Enter, unicode.IsControl)
	if end == 0 {
		p.keys(kb.Backspace)
	} else {
		p.do(browserCommand(input.InsertText, input.InsertTextParams{Text: keys[:end]}))
	}
	p.keys(keys[end:])
}
