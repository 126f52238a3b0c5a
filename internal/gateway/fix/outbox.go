package fix

import (
	"errors"
	"maps"
	"net"
	"os"
	"slices"
	"sync"
	"time"

	"nybx/internal/exchange/engine"
)

// maxQueued is how many bytes may await a client before more must wait. Reports stay in the store meanwhile.
const maxQueued = 128 << 10

var errNotReading = errors.New("the client has stopped reading")

// outbox is the bytes on their way to a client, in order. A hold keeps back all that follows it.
// Whoever flushes does the writing, which spares an acknowledgement the hand-over to another goroutine.
type outbox struct {
	client  net.Conn
	timeout time.Duration
	// broken is told of a write that fails, and must call fail.
	broken func(error)

	mu sync.Mutex
	// moved wakes those who wait for the queue to shrink.
	moved        sync.Cond
	queue, chunk []byte
	// start is the place of queue[0] in the stream, as holds and marks count it.
	start int
	holds []int
	marks []mark
	// written is the last report of each user that the socket has taken.
	written         cursors
	writing, failed bool
}

// mark is where a report ends.
type mark struct {
	end    int
	user   engine.UserID
	cursor engine.Cursor
}

func newOutbox(client net.Conn, timeout time.Duration, received cursors, broken func(error)) *outbox {
	o := &outbox{client: client, timeout: timeout, broken: broken, written: maps.Clone(received)}
	o.moved.L = &o.mu
	return o
}

// add queues a message, which carries report unless that is nil. It waits for room. Call flush after the last.
func (o *outbox) add(message []byte, report *engine.Report) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.awaitLocked(func() bool { return len(o.queue) <= maxQueued })
	if o.failed {
		return
	}
	o.queue = append(o.queue, message...)
	if report != nil {
		o.marks = append(o.marks, mark{o.start + len(o.queue), report.Order.User, report.Seq})
	}
}

// drain waits until all is written, or the outbox has failed.
func (o *outbox) drain() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.awaitLocked(func() bool { return len(o.queue) == 0 && !o.writing })
}

func (o *outbox) awaitLocked(enough func() bool) {
	for !enough() && !o.failed {
		if !o.writeLocked() {
			o.moved.Wait()
		}
	}
}

// flush writes all that no hold keeps back, unless another goroutine is doing so.
func (o *outbox) flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.writeLocked()
}

// writeLocked is flush, and reports whether it wrote anything. It lets go of the lock meanwhile.
func (o *outbox) writeLocked() (wrote bool) {
	for !o.writing && !o.failed {
		free := len(o.queue)
		if len(o.holds) > 0 {
			free = o.holds[0] - o.start
		}
		if free == 0 {
			break
		}
		o.chunk = append(o.chunk[:0], o.queue[:free]...)
		o.queue, o.start, o.writing = o.queue[:copy(o.queue, o.queue[free:])], o.start+free, true
		o.mu.Unlock()
		o.write(o.chunk)
		o.mu.Lock()
		o.writing, wrote = false, true
		passed := 0
		for ; passed < len(o.marks) && o.marks[passed].end <= o.start && !o.failed; passed++ {
			m := o.marks[passed]
			o.written[m.user] = max(o.written[m.user], m.cursor)
		}
		o.marks = slices.Delete(o.marks, 0, passed)
		o.moved.Broadcast()
	}
	return wrote
}

func (o *outbox) write(chunk []byte) {
	_ = o.client.SetWriteDeadline(time.Now().Add(o.timeout)) // On a closed socket, Write says so.
	if _, err := o.client.Write(chunk); errors.Is(err, os.ErrDeadlineExceeded) {
		o.broken(errNotReading)
	} else if err != nil {
		o.broken(err)
	}
}

func (o *outbox) hold() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.holds = append(o.holds, o.start+len(o.queue))
}

// release lifts the oldest hold. It does not block.
func (o *outbox) release() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.holds = o.holds[1:]; !o.writing {
		go o.flush()
	}
}

// fail drops what is not yet written, and all that comes later.
func (o *outbox) fail() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.failed = true
	o.moved.Broadcast()
}

func (o *outbox) progress() cursors {
	o.mu.Lock()
	defer o.mu.Unlock()
	return maps.Clone(o.written)
}
