package accounts

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

const password = "correct horse"

var quickCost = cost{kibibytes: 8, passes: 1, lanes: 1}

// clocked is Accounts whose clock stands still and whose hashes cost next to nothing.
type clocked struct {
	*Accounts
	t    *testing.T
	time time.Time
}

func newClocked(t *testing.T, users ...config.User) *clocked {
	t.Helper()
	salt := []byte("eight by")
	for i := range users {
		users[i].PasswordHash = config.NewSecret(hash{quickCost, salt, quickCost.derive(password, salt, keyBytes)}.String())
	}
	all, err := New([]config.Member{{Firm: "FIRM-A"}, {Firm: "FIRM-B"}, {Firm: "FUND-C", Sponsor: "FIRM-A"}}, users)
	if err != nil {
		t.Fatal(err)
	}
	c := &clocked{Accounts: all, t: t, time: time.Now()}
	all.now, all.decoy.cost = func() time.Time { return c.time }, quickCost
	return c
}

func (c *clocked) try(user, password, remote string) error {
	_, err := c.Authenticate(c.t.Context(), user, password, remote)
	return err
}

func throttled(err error) bool {
	_, is := errors.AsType[*ThrottledError](err)
	return is
}

func TestWhoMayTradeAndWhoClears(t *testing.T) {
	c := newClocked(t,
		config.User{Name: "member", Firm: "FIRM-A"}, config.User{Name: "sponsored", Firm: "FUND-C", Limits: config.Limits{Dollars: 5}},
		config.User{Name: "broker", Firm: "FIRM-B", Floor: config.FloorBroker},
		config.User{Name: "dmm", Firm: "FIRM-A", Floor: config.FloorDMM}, config.User{Name: "rcmm", Firm: "FIRM-A", Floor: config.FloorRCMM},
		config.User{Name: "operator", Role: config.Operator},
		config.User{Name: "copyA", Firm: "FIRM-A", Role: config.DropCopy}, config.User{Name: "copyC", Firm: "FUND-C", Role: config.DropCopy},
	)
	usual := engine.Limits{Shares: market.MaxShares, Value: (1000 * market.Dollar).Times(market.MaxShares), OpenOrders: 10_000, Collar: 2000}
	conditionals := engine.Conditionals{
		AnswerFIX: 1000, AnswerAPI: 20_000, AnswerWeb: 20_000, Scoring: engine.Scoring{Least: 10, Most: 20, Average: 7000, Zeros: 3},
	}
	small := usual
	small.Value = market.Dollar.Times(5)
	for id, want := range map[engine.UserID]engine.User{
		"member":    {Firm: "FIRM-A", Clearer: "FIRM-A", Limits: usual, Conditionals: conditionals},
		"sponsored": {Firm: "FUND-C", Clearer: "FIRM-A", Limits: small, Conditionals: conditionals},
		"broker":    {Firm: "FIRM-B", Clearer: "FIRM-B", AgencyOnly: true, Limits: usual, Conditionals: conditionals},
		"dmm":       {}, "rcmm": {}, "operator": {}, "copyA": {}, "nobody": {},
	} {
		if got, trades := c.Trader(id); got != want || trades != (want != engine.User{}) {
			t.Errorf("%s is %+v, %t; want %+v", id, got, trades, want)
		}
	}
	for id, want := range map[engine.UserID][]engine.UserID{"copyA": {"member", "sponsored"}, "copyC": {"sponsored"}, "member": nil} {
		if got := c.CopiedTo(c.Account(id)); !slices.Equal(got, want) {
			t.Errorf("%s is copied %v, want %v", id, got, want)
		}
	}
	for _, user := range []string{"dmm", "rcmm"} {
		if right, wrong := c.try(user, password, ""), c.try(user, "guess", ""); !errors.Is(right, ErrNoAccess) || !errors.Is(wrong, ErrWrongPassword) {
			t.Errorf("%s got %v with the password, and %v without", user, right, wrong)
		}
	}
}

func TestGuessesAreThrottledAlikeForUsersThatDoNotExist(t *testing.T) {
	history := func(user string) (answers []string) {
		c := newClocked(t, config.User{Name: "trader1", Firm: "FIRM-A"})
		for i := range 9 {
			answers = append(answers, fmt.Sprint(c.try(user, "guess", fmt.Sprintf("[2001:db8::%d]:%d", i, 5000+i))))
			if i >= 5 {
				c.time = c.time.Add(2500 * time.Millisecond)
			}
		}
		return answers
	}
	wrong, wait := ErrWrongPassword.Error(), "too many failed logins; try again in "
	want := []string{wrong, wrong, wrong, wrong, wrong, wait + "5s", wait + "3s", wrong, wait + "3s"}
	for _, user := range []string{"trader1", "nobody"} {
		if got := history(user); !slices.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", user, got, want)
		}
	}
}

func TestAStrangerCannotLockAUserOut(t *testing.T) {
	c := newClocked(t, config.User{Name: "trader1", Firm: "FIRM-A"})
	for range 3600 {
		_ = c.try("trader1", "guess", "192.0.2.1:1")
		c.time = c.time.Add(time.Second)
	}
	if err := c.try("trader1", password, "198.51.100.1:1"); err != nil {
		t.Errorf("after an hour of guesses from one address, another got: %v", err)
	}

	for i := range 2 * perUser.burst {
		_ = c.try("trader1", "guess", fmt.Sprintf("203.0.113.%d:1", i))
	}
	if err := c.try("trader1", password, "198.51.100.2:1"); !throttled(err) {
		t.Errorf("guesses from many addresses are not throttled: %v", err)
	}
	if err := c.try("trader1", password, "[::ffff:198.51.100.1]:2"); err != nil {
		t.Errorf("meanwhile, the user's usual address got: %v", err)
	}
	c.time = c.time.Add(perPair.interval)
	if err := c.try("trader1", password, "192.0.2.1:1"); err != nil {
		t.Errorf("soon after the guesses, even their own address should get in: %v", err)
	}
}

func TestOneAddressCannotTryEveryUser(t *testing.T) {
	c := newClocked(t)
	for i := range perAddress.burst + 1 {
		if err := c.try(fmt.Sprint("user", i), "guess", "192.0.2.1"); throttled(err) != (i == perAddress.burst) {
			t.Fatalf("guess %d got: %v", i+1, err)
		}
	}
}

func TestGuessesSentTogetherGainNothingAndHonestLoginsAllPass(t *testing.T) {
	c := newClocked(t, config.User{Name: "trader1", Firm: "FIRM-A"})
	judged := func(password string) int {
		var count atomic.Int32
		var all sync.WaitGroup
		for range 100 {
			all.Go(func() {
				if !throttled(c.try("trader1", password, "192.0.2.1:1")) {
					count.Add(1)
				}
			})
		}
		all.Wait()
		return int(count.Load())
	}
	if honest, guesses := judged(password), judged("guess"); honest != 100 || guesses >= perPair.burst+maxHashing {
		t.Errorf("%d honest logins and %d guesses were judged", honest, guesses)
	}
}

func TestHashingIsBounded(t *testing.T) {
	c := newClocked(t, config.User{Name: "trader1", Firm: "FIRM-A"})
	for range maxHashing {
		c.hashing <- struct{}{}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := c.Authenticate(ctx, "trader1", password, ""); !errors.Is(err, ErrBusy) {
		t.Errorf("with every hasher busy: %v", err)
	}
	for range maxQueued {
		c.queue <- struct{}{}
	}
	if err := c.try("trader1", password, ""); !errors.Is(err, ErrBusy) {
		t.Errorf("with the queue full: %v", err)
	}
}

func TestPasswordsAndSeals(t *testing.T) {
	seal := func(u config.User) []byte {
		t.Helper()
		u.Name = "trader1"
		all, err := New(nil, []config.User{u})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := all.Authenticate(t.Context(), "trader1", password, ""); (err == nil) != (u.Password.Reveal() != "another") {
			t.Errorf("login: %v", err)
		}
		return all.Account("trader1").Seal("secret")
	}
	plain := config.User{Password: config.NewSecret(password)}
	if first := seal(plain); !bytes.Equal(first, seal(plain)) || bytes.Equal(first, seal(config.User{Password: config.NewSecret("another")})) {
		t.Error("a seal should outlast a restart, and not a new password")
	}
	first, _ := HashPassword(password)
	second, _ := HashPassword(password)
	if seal(config.User{PasswordHash: config.NewSecret(first + "\n")}); first == second {
		t.Error("two hashes have one salt")
	}
	for _, bad := range []string{"", strings.Repeat("x", MaxPassword+1)} {
		if _, err := HashPassword(bad); err == nil {
			t.Errorf("a password of %d bytes was hashed", len(bad))
		}
	}
}

// referenceHash is a test vector of the Argon2 reference implementation, for "password".
const referenceHash = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"

func TestHashesFromElsewhere(t *testing.T) {
	if h, err := parseHash(referenceHash); err != nil || !h.matches("password") || h.matches("Password") {
		t.Errorf("the reference hash does not check: %v", err)
	}
	for bad, want := range map[string]string{
		"hunter2": "not an Argon2id hash",
		strings.Replace(referenceHash, "t=2", "t=0", 1):         "not an Argon2id hash",
		strings.Replace(referenceHash, "m=256", "m=4194304", 1): "beyond the limit",
		referenceHash[:len(referenceHash)-30]:                   "not an Argon2id hash",
	} {
		_, err := New(nil, []config.User{{Name: "trader1", PasswordHash: config.NewSecret(bad)}})
		if text := fmt.Sprint(err); !strings.Contains(text, want) || !strings.Contains(text, "trader1") || strings.Contains(text, bad) {
			t.Errorf("%s gave %v", bad, err)
		}
	}
}

func FuzzParseHash(f *testing.F) {
	f.Add(referenceHash)
	f.Fuzz(func(t *testing.T, text string) {
		h, err := parseHash(text)
		if err != nil {
			return
		}
		if again, err := parseHash(h.String()); err != nil || again.String() != h.String() || h.kibibytes > greatestCost.kibibytes {
			t.Fatalf("%q was read as %s, and that as %s, %v", text, h, again, err)
		}
	})
}
