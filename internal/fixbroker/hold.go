package fixbroker

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// closeWithin is twice quickfixgo's wait for the answer to a Logout.
const closeWithin = 4 * time.Second

func (b *Broker) active() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.activations > 0
}

// standBy gives up the desk if the broker is not active. The lock keeps a new activation from counting on a desk that is closing.
func (b *Broker) standBy() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.activations == 0 {
		b.desk.Store(nil)
	}
	return b.activations == 0
}

// hold opens a desk whenever the broker is active and can have the lock.
//
// A leader that is paused cannot tell its plugin to stand by. So a process that has just been made active writes
// its name in the file "claim", and the holder gives way. It does so by exiting, as it cannot know whether its
// node still leads: if that node does, it sees the quotes lost, stops trading, and starts a process that claims anew.
func (b *Broker) hold() {
	self, claim, lock := rand.Text(), filepath.Join(b.dir, "claim"), flock.New(filepath.Join(b.dir, "lock"))
	for range time.Tick(tick) {
		if !b.active() {
			continue
		}
		_ = os.WriteFile(claim, []byte(self), 0o600) // On a full disk the lock alone must do.
		locked, err := lock.TryLock()
		if locked {
			err = b.run(func() bool {
				name, _ := os.ReadFile(claim)
				return len(name) == len(self) && string(name) != self
			})
			_ = lock.Unlock() // It ends with the process in any case.
		}
		b.mu.Lock()
		b.fault = err
		b.mu.Unlock()
	}
}

// run keeps a desk open until the broker stands by. It ends the process if another claims the sessions.
func (b *Broker) run(claimed func() bool) error {
	d, err := openDesk(b.config, b.dir, b.legs, b.updates, b.log)
	if err != nil {
		return err
	}
	b.desk.Store(d)
	for !b.standBy() {
		if claimed() {
			exit("another process has claimed the FIX sessions")
		}
		time.Sleep(tick)
	}
	// quickfixgo cannot stop a session that is stuck in a write or a TLS handshake.
	stuck := time.AfterFunc(closeWithin, func() { exit("a FIX session did not stop") })
	defer stuck.Stop()
	d.close()
	return nil
}

// exit is safe at any moment, as a kill is. The host shows the reason, and starts another process.
func exit(reason string) {
	fmt.Fprintln(os.Stderr, reason)
	os.Exit(1)
}
