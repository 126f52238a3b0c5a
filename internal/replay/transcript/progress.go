package transcript

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"nybx/internal/textfile"
)

const (
	barWidth       = 30
	redrawInterval = 50 * time.Millisecond
	eraseLine      = "\r\x1b[K"
)

// Progress draws a bar on a terminal as a file is read. It may be used from several goroutines.
type Progress struct {
	terminal io.Writer
	size     int64

	mu    sync.Mutex
	read  int64
	drawn time.Time
	// midLine says that other output has left the cursor where a bar would overwrite it.
	midLine, showing, stopped bool
}

// NewProgress returns a bar for a file of this many bytes. For a size of zero it only counts them.
func NewProgress(terminal io.Writer, size int64) *Progress {
	return &Progress{terminal: terminal, size: size}
}

// Reader returns r, moving the bar as it is read.
func (p *Progress) Reader(r io.Reader) io.Reader {
	if file, can := r.(textfile.RandomAccess); can {
		return progressFile{progressReader{p, r}, file}
	}
	return progressReader{p, r}
}

// Writer returns w, taking the bar out of the way of each write.
func (p *Progress) Writer(w io.Writer) io.Writer { return progressWriter{p, w} }

// Stop erases the bar for good.
func (p *Progress) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	p.stopped = true
}

func (p *Progress) erase() {
	if p.showing {
		fmt.Fprint(p.terminal, eraseLine)
		p.showing = false
	}
}

func (p *Progress) add(bytes int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.read += int64(bytes); p.stopped || p.midLine || time.Since(p.drawn) < redrawInterval {
		return
	}
	p.drawn, p.showing = time.Now(), true
	if p.size == 0 {
		fmt.Fprintf(p.terminal, "%sQuotes: %s MB read", eraseLine, grouped(p.read/1e6))
		return
	}
	read := min(p.read, p.size)
	done := int(read * barWidth / p.size)
	fmt.Fprintf(p.terminal, "%sQuotes %s%s %3d%%", eraseLine, strings.Repeat("█", done), strings.Repeat("░", barWidth-done), read*100/p.size)
}

type progressReader struct {
	*Progress
	in io.Reader
}

func (r progressReader) Read(buffer []byte) (int, error) {
	n, err := r.in.Read(buffer)
	r.add(n)
	return n, err
}

// progressFile lets a zip archive be read in place.
type progressFile struct {
	progressReader
	textfile.RandomAccess
}

func (f progressFile) ReadAt(buffer []byte, offset int64) (int, error) {
	n, err := f.RandomAccess.ReadAt(buffer, offset)
	f.add(n)
	return n, err
}

type progressWriter struct {
	*Progress
	out io.Writer
}

func (w progressWriter) Write(text []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(text) > 0 {
		w.erase()
		w.midLine = text[len(text)-1] != '\n'
	}
	return w.out.Write(text)
}
