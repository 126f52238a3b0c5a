// Package accounts knows who may sign in and what each may do. All gateways share one
// Accounts, and with it the throttle on failed logins and each user's message rate.
package accounts

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"nybx/config"
	"nybx/internal/exchange/engine"
)

// Account is one user, as one reading of the config had them. It never changes: after a reload, Accounts.Account gives a new one.
type Account struct {
	ID   engine.UserID
	Role config.Role
	engine.User
	MessagesPerSecond int
	// Config is the user's entry in the config.
	Config config.User

	password hash
	// access is shared with the user's earlier Accounts, as far back as their sign-ins stand.
	access *access
}

// Accounts is all the users. Its methods may be called at the same time, and answer from the config that is in force.
type Accounts struct {
	current  atomic.Pointer[Roster]
	throttle *throttle
	now      func() time.Time
	// decoy makes a name that does not exist cost as much to try as one that does.
	decoy hash
	// hashing and queue hold a token for each password that is being hashed, and for each that is or waits to be.
	hashing, queue chan struct{}
	// lenient and shared are set by NewLenient.
	lenient bool
	shared  string
}

const (
	maxHashing = 2
	maxQueued  = 512
)

// Errors of Authenticate, besides a *ThrottledError. Each is fit to show to whoever asked.
var (
	ErrWrongPassword = errors.New("wrong user or password")
	ErrNoAccess      = errors.New("a DMM or RCMM on the Floor has no access to the Facility")
	ErrBusy          = errors.New("too many logins are under way; try again shortly")
)

// New takes the members and users of a config that has been checked. It fails on a password or hash that cannot be used.
func New(members []config.Member, users []config.User) (*Accounts, error) {
	a := &Accounts{
		throttle: newThrottle(time.Now()), now: time.Now,
		decoy:   hash{usualCost, make([]byte, saltBytes), make([]byte, keyBytes)},
		hashing: make(chan struct{}, maxHashing), queue: make(chan struct{}, maxQueued),
	}
	a.current.Store(&Roster{replaced: make(chan struct{})})
	first, err := a.Prepare(members, users)
	if err != nil {
		return nil, err
	}
	a.Replace(first)
	return a, nil
}

// Authenticate returns the account that a user's name and password open. remote is the client's address.
func (a *Accounts) Authenticate(ctx context.Context, user, password, remote string) (*Account, error) {
	try := attempt{user, originOf(remote)}
	if err := a.throttle.check(a.now(), try); err != nil {
		return nil, err
	}
	select {
	case a.queue <- struct{}{}:
		defer func() { <-a.queue }()
	default:
		return nil, ErrBusy
	}
	select {
	case a.hashing <- struct{}{}:
		defer func() { <-a.hashing }()
	case <-ctx.Done():
		return nil, ErrBusy
	}
	// Guesses that were sent together have all passed the first check.
	if err := a.throttle.check(a.now(), try); err != nil {
		return nil, err
	}

	account, expected := a.current.Load().byID[engine.UserID(user)], a.decoy
	if account != nil {
		expected = account.password
	}
	if len(password) > MaxPassword || !a.isShared(password) && !expected.matches(password) || account == nil {
		if !a.lenient {
			a.throttle.failed(a.now(), try)
		}
		return nil, ErrWrongPassword
	}
	a.throttle.succeeded(try)
	if account.barred() {
		return nil, ErrNoAccess
	}
	return account, nil
}

// Account returns the account of a user who has access, or nil.
func (a *Accounts) Account(id engine.UserID) *Account {
	if account := a.current.Load().byID[id]; account != nil && !account.barred() {
		return account
	}
	return nil
}

// Trader returns what the engine must know of a user, or false for one who may not trade.
func (a *Accounts) Trader(id engine.UserID) (engine.User, bool) {
	if account := a.Account(id); account != nil && account.Role == config.Trader {
		return account.User, true
	}
	return engine.User{}, false
}

// Traders returns those who may trade, in the order of the config.
func (a *Accounts) Traders() []*Account {
	return slices.DeleteFunc(slices.Clone(a.current.Load().all), func(account *Account) bool {
		return account.Role != config.Trader || account.barred()
	})
}

// CopiedTo returns the traders whose reports a drop copy receives: its firm's, and those that its firm sponsors.
// It returns none for any other kind of user.
func (a *Accounts) CopiedTo(dropCopy *Account) []engine.UserID {
	var ids []engine.UserID
	for _, trader := range a.Traders() {
		if dropCopy.Role == config.DropCopy && (trader.Firm == dropCopy.Firm || trader.Clearer == dropCopy.Firm) {
			ids = append(ids, trader.ID)
		}
	}
	return ids
}

func (a *Account) barred() bool {
	return a.Config.Floor == config.FloorDMM || a.Config.Floor == config.FloorRCMM
}

// AllowMessage counts an order, replace or cancel against the user's current rate. It returns nil unless the user is over it.
func (a *Account) AllowMessage() *engine.Refusal {
	if a.access.messages.Allow() {
		return nil
	}
	return &engine.Refusal{Code: engine.OverLimit, Reason: fmt.Sprintf("you are over your limit of %.0f messages a second", a.access.messages.Limit())}
}

// Seal binds a session's secret to the user's name, role and password, so that a change of any ends the session.
// Without the secret it tells nothing of the password.
func (a *Account) Seal(secret string) []byte {
	mac := hmac.New(sha256.New, []byte(secret))
	fmt.Fprintf(mac, "%s\x00%s\x00%s", a.ID, a.Role, a.password)
	return mac.Sum(nil)
}
