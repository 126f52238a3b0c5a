package accounts

import (
	"fmt"
	"hash/maphash"
	"net/netip"
	"slices"
	"sync"
	"time"
)

// ThrottledError refuses an attempt to sign in without looking at its password.
type ThrottledError struct{ Wait time.Duration }

func (e *ThrottledError) Error() string {
	return fmt.Sprintf("too many failed logins; try again in %s", e.Wait)
}

// allowance is how many failures may come at once, and how soon each is forgiven.
type allowance struct {
	burst    int
	interval time.Duration
}

// One address regains its guesses at a user more slowly than the user does, so it cannot shut out any other address.
var (
	perPair    = allowance{burst: 5, interval: 5 * time.Second}
	perAddress = allowance{burst: 60, interval: time.Second}
	perUser    = allowance{burst: 60, interval: 2 * time.Second}
)

const (
	// debtSlots fixes the throttle's memory. Keys that share a slot share its failures.
	debtSlots = 1 << 16
	// maxFamiliar is how many addresses are remembered for each user.
	maxFamiliar = 16
)

// attempt is a user's name, whether or not it exists, and the network that it came from.
type attempt struct {
	user   string
	origin netip.Prefix
}

// originOf takes an address, with or without a port. An IPv6 host usually has a whole /64 to itself.
func originOf(remote string) netip.Prefix {
	address, _ := netip.ParseAddr(remote)
	if withPort, err := netip.ParseAddrPort(remote); err == nil {
		address = withPort.Addr()
	}
	address = address.Unmap()
	origin, _ := address.Prefix(min(address.BitLen(), 64))
	return origin
}

// throttle slows the guessing of passwords. It treats names that do not exist as it does those that do.
type throttle struct {
	seed  maphash.Seed
	start time.Time

	mu sync.Mutex
	// Each slot holds the time, since start, at which all its failures will have been forgiven.
	pairs, addresses, users [debtSlots]time.Duration
	// familiar holds where each user last signed in from. Strangers elsewhere cannot shut those out.
	familiar map[string][]netip.Prefix
}

func newThrottle(now time.Time) *throttle {
	return &throttle{seed: maphash.MakeSeed(), start: now, familiar: map[string][]netip.Prefix{}}
}

type debt struct {
	allowance
	until *time.Duration
}

func (t *throttle) debts(a attempt) []debt {
	debts := []debt{
		{perPair, &t.pairs[maphash.Comparable(t.seed, a)%debtSlots]},
		{perAddress, &t.addresses[maphash.Comparable(t.seed, a.origin)%debtSlots]},
	}
	if !slices.Contains(t.familiar[a.user], a.origin) {
		debts = append(debts, debt{perUser, &t.users[maphash.String(t.seed, a.user)%debtSlots]})
	}
	return debts
}

// check returns a *ThrottledError if the attempt must wait. Being refused adds nothing to the wait.
func (t *throttle) check(now time.Time, a attempt) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	var wait time.Duration
	for _, d := range t.debts(a) {
		wait = max(wait, *d.until-now.Sub(t.start)-time.Duration(d.burst-1)*d.interval)
	}
	if wait > 0 {
		return &ThrottledError{(wait + time.Second - 1).Truncate(time.Second)}
	}
	return nil
}

func (t *throttle) failed(now time.Time, a attempt) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, d := range t.debts(a) {
		*d.until = max(*d.until, now.Sub(t.start)) + d.interval
	}
}

func (t *throttle) succeeded(a attempt) {
	t.mu.Lock()
	defer t.mu.Unlock()
	*t.debts(a)[0].until = 0
	others := slices.DeleteFunc(t.familiar[a.user], func(p netip.Prefix) bool { return p == a.origin })
	t.familiar[a.user] = append(others[max(0, len(others)-maxFamiliar+1):], a.origin)
}
