package accounts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"golang.org/x/time/rate"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Why a reload ends a user's sign-ins. Each is fit to show to that user.
var (
	ErrRemoved = errors.New("your account has been removed")
	ErrChanged = errors.New("your password, role, firm or place on the Floor has changed; sign in again")
)

// Roster is the users of one reading of the config.
type Roster struct {
	// Added, Removed and Changed say how it differs from the Roster before it.
	Added, Removed, Changed []engine.UserID

	all      []*Account
	byID     map[engine.UserID]*Account
	replaced chan struct{}
}

// access is what lasts for as long as a user's sign-ins do.
type access struct {
	ctx      context.Context
	revoke   context.CancelCauseFunc
	messages *rate.Limiter
}

// Access returns a context that ends when a reload signs the user out, with ErrRemoved or ErrChanged as its cause.
// A change of limits does not end it.
func (a *Account) Access() context.Context { return a.access.ctx }

// Reloaded returns a channel that is closed by the next Replace. Take it before reading what it guards.
func (a *Accounts) Reloaded() <-chan struct{} { return a.current.Load().replaced }

// Prepare does the part of a reload that is slow or may fail, and changes nothing. The config must have been checked.
func (a *Accounts) Prepare(members []config.Member, users []config.User) (*Roster, error) {
	firms := map[string]config.Member{}
	for _, m := range members {
		firms[m.Firm] = m
	}
	last, next := a.current.Load(), &Roster{byID: map[engine.UserID]*Account{}, replaced: make(chan struct{})}
	var faults []error
	for _, u := range users {
		account := newAccount(u, firms[u.Firm], firms[firms[u.Firm].Sponsor])
		before := last.byID[account.ID]
		var err error
		if account.password, err = passwordOf(u, before); err != nil {
			faults = append(faults, fmt.Errorf("user %q: %w", u.Name, err))
		}
		next.add(account, before)
	}
	if faults != nil {
		return nil, errors.Join(faults...)
	}
	for _, before := range last.all {
		if next.byID[before.ID] == nil {
			next.Removed = append(next.Removed, before.ID)
		}
	}
	return next, nil
}

// add takes the user's account in the last Roster, or nil.
func (r *Roster) add(account, before *Account) {
	r.all, r.byID[account.ID] = append(r.all, account), account
	switch {
	case before == nil:
		r.Added = append(r.Added, account.ID)
	case account.Role != before.Role, account.Firm != before.Firm, account.Config.Floor != before.Config.Floor,
		account.password.String() != before.password.String():
		r.Changed = append(r.Changed, account.ID)
	default:
		account.access = before.access
		if account.User != before.User || !reflect.DeepEqual(account.Config, before.Config) {
			r.Changed = append(r.Changed, account.ID)
		}
		return
	}
	account.access = &access{messages: rate.NewLimiter(rate.Limit(account.MessagesPerSecond), 2*account.MessagesPerSecond)}
	account.access.ctx, account.access.revoke = context.WithCancelCause(context.Background())
}

// Replace puts a Roster in force. No other Replace may have come since it was prepared.
func (a *Accounts) Replace(next *Roster) {
	last := a.current.Swap(next)
	for _, before := range last.all {
		switch account := next.byID[before.ID]; {
		case account == nil:
			before.access.revoke(ErrRemoved)
		case account.access != before.access:
			before.access.revoke(ErrChanged)
		case account.MessagesPerSecond != before.MessagesPerSecond:
			account.access.messages.SetLimit(rate.Limit(account.MessagesPerSecond))
			account.access.messages.SetBurst(2 * account.MessagesPerSecond)
		}
	}
	close(last.replaced)
}

func notional(dollars int64) market.Notional {
	return market.Notional(dollars) * market.Notional(market.Dollar)
}

// newAccount takes the zero Member for a firm that has no sponsor.
func newAccount(u config.User, firm, sponsor config.Member) *Account {
	limits := u.Limits.OrDefaults()
	return &Account{
		ID: engine.UserID(u.Name), Role: cmp.Or(u.Role, config.Trader), Config: u,
		User: engine.User{
			Firm: engine.Firm(u.Firm), Clearer: engine.Firm(cmp.Or(firm.Sponsor, u.Firm)), AgencyOnly: u.Floor == config.FloorBroker,
			Defaults: engine.Defaults(u.Defaults), Conditionals: conditionalsOf(u.Conditionals.OrDefaults()),
			Gross: engine.GrossLimits{User: notional(limits.Gross), Firm: notional(firm.Limits.Gross), Sponsor: notional(sponsor.Limits.Gross)},
			Limits: engine.Limits{
				Shares: limits.Shares, Value: notional(limits.Dollars),
				OpenOrders: limits.OpenOrders, Collar: limits.CollarBasisPoints,
			},
		},
		MessagesPerSecond: limits.MessagesPerSecond,
	}
}

func conditionalsOf(c config.Conditionals) engine.Conditionals {
	milliseconds := func(d time.Duration) facility.AnswerTime { return facility.AnswerTime(d.Milliseconds()) }
	rules := engine.Conditionals{AnswerFIX: milliseconds(c.AnswerFIX), AnswerAPI: milliseconds(c.AnswerAPI), AnswerWeb: milliseconds(c.AnswerWeb)}
	if !c.Unscored {
		rules.Scoring = engine.Scoring{Least: c.LeastScores, Most: c.MostScores, Average: engine.Percent(c.AveragePercent) * engine.Whole / 100, Zeros: c.Zeros}
	}
	return rules
}

// passwordOf spares a reload the hashing of each password that it has hashed before.
func passwordOf(u config.User, before *Account) (hash, error) {
	switch plain := u.Password.Reveal(); {
	case u.PasswordHash != (config.Secret{}):
		return parseHash(u.PasswordHash.Reveal())
	case before != nil && plain != "" && plain == before.Config.Password.Reveal():
		return before.password, nil
	default:
		return steadyHash(u.Name, plain)
	}
}
