package fixbroker

import (
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"sync"
	"time"

	"github.com/quickfixgo/quickfix"
)

// series names a run of a session's sequence numbers in which no message can have been skipped without a resend.
// A reset of the numbers, or the loss of their file, begins another.
type series string

// numbersForm has a fixed width, so that one write replaces the whole of it. Its CRC-32 follows.
const numbersForm = "nybx fix numbers 1 %s %010d %010d %020d"

// numbers is a quickfix.MessageStore that keeps sequence numbers and no messages. With nothing to resend,
// quickfixgo fills every gap, so an order that it had numbered but not delivered can never reach the venue late.
type numbers struct {
	// file is nil for a session that takes no orders.
	file *os.File

	mu      sync.Mutex
	series  series
	out, in int
	created time.Time
	// unread is why the message in hand could not be dealt with. It is not counted, so the venue sends it again.
	unread error
}

// openNumbers reads or begins the file at path. With no path, the numbers are in memory.
func openNumbers(path string) (n *numbers, err error) {
	n = new(numbers)
	var text []byte
	if path != "" {
		if n.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600); err != nil {
			return nil, err
		}
		text, err = io.ReadAll(io.LimitReader(n.file, 1024))
	}
	var created int64
	if err == nil && len(text) == 0 {
		err = n.Reset()
	} else if err == nil {
		_, _ = fmt.Sscanf(string(text), "nybx fix numbers 1 %s %d %d %d", &n.series, &n.out, &n.in, &created) // The comparison finds any fault.
		if n.created = time.Unix(0, created); n.text() != string(text) {
			err = fmt.Errorf("%s is damaged, or is from a later release", path)
		}
	}
	if err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

func (n *numbers) text() string {
	text := fmt.Sprintf(numbersForm, n.series, n.out, n.in, n.created.UnixNano())
	return fmt.Sprintf("%s %08x\n", text, crc32.ChecksumIEEE([]byte(text)))
}

// change applies edit and writes the result. Only a rise of the incoming number
// goes without a sync: if that is lost, the venue resends and the repeats are dropped.
func (n *numbers) change(durable bool, edit func()) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if edit(); n.file == nil {
		return nil
	}
	_, err := n.file.WriteAt([]byte(n.text()), 0)
	if err == nil && durable {
		err = n.file.Sync()
	}
	return err
}

func (n *numbers) current() series {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.series
}

// breakSeries notes that messages may have been skipped for good.
func (n *numbers) breakSeries() error {
	return n.change(true, func() { n.series = series(rand.Text()) })
}

// leaveUnread makes quickfixgo drop the connection in place of counting the message in hand.
func (n *numbers) leaveUnread(why error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.unread = why
}

func (n *numbers) takeUnread() (why error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	why, n.unread = n.unread, nil
	return why
}

func (n *numbers) Reset() error {
	return n.change(true, func() { n.series, n.out, n.in, n.created = series(rand.Text()), 1, 1, time.Now() })
}

func (n *numbers) NextSenderMsgSeqNum() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.out
}

func (n *numbers) NextTargetMsgSeqNum() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.in
}

func (n *numbers) CreationTime() time.Time {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.created
}

func (n *numbers) IncrNextTargetMsgSeqNum() error {
	return n.SetNextTargetMsgSeqNum(n.NextTargetMsgSeqNum() + 1)
}

func (n *numbers) SetNextTargetMsgSeqNum(next int) error {
	if why := n.takeUnread(); why != nil {
		return why
	}
	return n.change(false, func() { n.in = next })
}

func (n *numbers) IncrNextSenderMsgSeqNum() error { return n.change(true, func() { n.out++ }) }

func (n *numbers) SetNextSenderMsgSeqNum(next int) error {
	return n.change(true, func() { n.out = next })
}

func (n *numbers) SaveMessageAndIncrNextSenderMsgSeqNum(int, []byte) error {
	return n.IncrNextSenderMsgSeqNum()
}

func (*numbers) SetCreationTime(time.Time)                          {}
func (*numbers) SaveMessage(int, []byte) error                      { return nil }
func (*numbers) GetMessages(int, int) ([][]byte, error)             { return nil, nil }
func (*numbers) IterateMessages(int, int, func([]byte) error) error { return nil }
func (*numbers) Refresh() error                                     { return nil }

func (n *numbers) Close() error {
	if n.file == nil {
		return nil
	}
	return n.file.Close()
}

// Create implements quickfix.MessageStoreFactory.
func (n *numbers) Create(quickfix.SessionID) (quickfix.MessageStore, error) { return n, nil }
