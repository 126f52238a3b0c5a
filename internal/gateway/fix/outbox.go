package fix

import (
	"errors"
	"maps"
	"net"
	"os"
	"sync"
	"time"

	"nybx/internal/exchange/engine"
)

// maxQueued is how many bytes may await a client before more must wait. Reports stay in the store meanwhile.
const maxQueued = 128 << 10

var errNotReading = errors.New("the client has stopped reading")

// outbox is the bytes on their way to a client, in order. A hold keeps back all that follows it.
type outbox struct {
	client  net.Conn
	timeout time.Duration

	mu sync.Mutex
	// work wakes the writer, and room those who wait to add.
	work, room sync.Cond
	queue      []byte
	// start is the place of queue[0] in the stream, as holds and marks count it.
	start int
	holds []int
	marks []mark
	// written is the last report of each user that the socket has taken.
	written        cursors
	closed, failed bool
}

// mark is where a report ends.
type mark struct {
	end    int
	user   engine.UserID
	cursor engine.Cursor
}

func newOutbox(client net.Conn, timeout time.Duration, received cursors) *outbox {
	o := &outbox{client: client, timeout: timeout, written: maps.Clone(received)}
	o.work.L, o.room.L = &o.mu, &o.mu
	return o
}

// add queues a message, which carries report unless that is nil. It waits for room. Call flush after the last.
func (o *outbox) add(message []byte, report *engine.Report) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.queue) > maxQueued && !o.failed {
		o.work.Signal()
		o.room.Wait()
	}
	if o.failed {
		return
	}
	o.queue = append(o.queue, message...)
	if report != nil {
		o.marks = append(o.marks, mark{o.start + len(o.queue), report.Order.User, report.Seq})
	}
}

func (o *outbox) flush() { o.work.Signal() }

func (o *outbox) change(f func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	f()
	o.work.Signal()
}

func (o *outbox) hold() { o.change(func() { o.holds = append(o.holds, o.start+len(o.queue)) }) }

// release lifts the oldest hold.
func (o *outbox) release() { o.change(func() { o.holds = o.holds[1:] }) }

// close lets write return once all is written.
func (o *outbox) close() { o.change(func() { o.closed = true }) }

// fail drops what is not yet written, and all that comes later.
func (o *outbox) fail() { o.change(func() { o.failed = true; o.room.Broadcast() }) }

func (o *outbox) progress() cursors {
	o.mu.Lock()
	defer o.mu.Unlock()
	return maps.Clone(o.written)
}

// write runs until the outbox fails, or is closed and empty.
func (o *outbox) write() error {
	var chunk []byte
	for {
		if chunk = o.take(chunk[:0]); len(chunk) == 0 {
			return nil
		}
		_ = o.client.SetWriteDeadline(time.Now().Add(o.timeout)) // On a closed socket, Write says so.
		if _, err := o.client.Write(chunk); errors.Is(err, os.ErrDeadlineExceeded) {
			return errNotReading
		} else if err != nil {
			return err
		}
	}
}

// take counts the last chunk as written, and waits for the next. It returns none at the end.
func (o *outbox) take(chunk []byte) []byte {
	o.mu.Lock()
	defer o.mu.Unlock()
	for ; len(o.marks) > 0 && o.marks[0].end <= o.start; o.marks = o.marks[1:] {
		o.written[o.marks[0].user] = max(o.written[o.marks[0].user], o.marks[0].cursor)
	}
	for !o.failed && (!o.closed || len(o.queue) > 0) {
		free := len(o.queue)
		if len(o.holds) > 0 {
			free = o.holds[0] - o.start
		}
		if free > 0 {
			chunk = append(chunk, o.queue[:free]...)
			o.queue, o.start = o.queue[:copy(o.queue, o.queue[free:])], o.start+free
			o.room.Broadcast()
			break
		}
		o.work.Wait()
	}
	return chunk
}
