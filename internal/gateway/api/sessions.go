package api

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"sync"
	"time"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

const (
	// sessionBucket holds a sessionRecord under the hash of each secret. Its name carries the format's version.
	sessionBucket = "http-sessions-v1"
	// maxSessions is how many one user may have. Past that, the one that was used longest ago ends.
	maxSessions = 256
)

// sessionRecord is what is stored of a session. Whoever reads it learns neither the secret nor anything of the password.
type sessionRecord struct {
	User engine.UserID `json:"user"`
	Seal []byte        `json:"seal"`
	// Web marks a cookie, which needs a CSRF token and ends when idle. The others are bearer tokens.
	Web     bool        `json:"web,omitzero"`
	Started market.Time `json:"started"`
	Active  market.Time `json:"active"`
	// Standing is the user's when the session was opened. The first release stored none, and ignores it.
	Standing *standing `json:"standing,omitempty"`
}

// standing is what Seal leaves out of the things whose change ends a session. It is stored since the node
// that reloads the config may not lead, or may fail before it has deleted the sessions that the reload ended.
type standing struct {
	Firm  engine.Firm  `json:"firm,omitzero"`
	Floor config.Floor `json:"floor,omitzero"`
}

func standingOf(account *accounts.Account) standing {
	return standing{Firm: account.Firm, Floor: account.Config.Floor}
}

type session struct {
	sessionRecord
	key string
	// saved is Active as last stored.
	saved market.Time
	// account is the user's when the session was opened or loaded, or nil if there was none.
	account *accounts.Account
}

// signedOut reports whether the config has ended the session.
func (s *session) signedOut() bool {
	return s.account == nil || s.account.Access().Err() != nil || *s.Standing != standingOf(s.account)
}

// sessions keeps the stored sessions in memory, so that checking one costs no trip to the store.
type sessions struct {
	accounts *accounts.Accounts
	config   config.Sessions
	now      func() market.Time

	// mu is taken before the engine's lock, so that notes are stored in the order of the changes.
	mu sync.Mutex
	// engine is that of the epoch for which byKey was loaded.
	engine *engine.Engine
	byKey  map[string]*session
}

func newSessions(all *accounts.Accounts, c config.Sessions) *sessions {
	return &sessions{accounts: all, config: c, now: func() market.Time { return market.TimeOf(time.Now()) }}
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

// load reads the sessions once in each epoch, since another leader may have changed them.
func (s *sessions) load(ctx context.Context, epoch *node.Epoch) error {
	s.mu.Lock()
	loaded := s.engine == epoch.Engine
	s.mu.Unlock()
	if loaded {
		return nil
	}
	notes, err := epoch.Store.Notes(ctx, sessionBucket)
	if err != nil {
		return storeError(err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case <-epoch.Engine.Done():
		return epoch.Engine.Err()
	default:
	}
	if s.engine == epoch.Engine {
		return nil
	}
	s.engine, s.byKey = epoch.Engine, make(map[string]*session, len(notes))
	for key, value := range notes {
		found := &session{key: key}
		_ = json.Unmarshal(value, &found.sessionRecord) // One that cannot be read has no user, and is swept away.
		found.saved, found.account, s.byKey[key] = found.Active, s.accounts.Account(found.User), found
		if found.Standing == nil && found.account != nil {
			found.Standing, found.saved = new(standingOf(found.account)), 0 // The next touch stores it.
		}
	}
	if dead := s.dead(); len(dead) > 0 {
		_, _ = s.change(epoch, nil, dead) // The next login tries again.
	}
	return nil
}

func (s *sessions) expires(found *session) market.Time { return found.Started.Add(s.config.Lifetime) }

// lapse returns why a session has run out, or nil.
func (s *sessions) lapse(found *session) error {
	switch now := s.now(); {
	case now >= s.expires(found):
		return refuse(wire.Unauthorized, "the session has expired; sign in again")
	case found.Web && now.Sub(found.Active) >= s.config.Idle:
		return refuse(wire.Unauthorized, "signed out after %s with no activity; sign in again", s.config.Idle)
	}
	return nil
}

func (s *sessions) dead() (dead []*session) {
	for _, found := range s.byKey {
		if s.lapse(found) != nil || found.signedOut() {
			dead = append(dead, found)
		}
	}
	return dead
}

// change stores one session, if it is not nil, and ends others. The channel tells when that is stored. It needs the lock.
func (s *sessions) change(epoch *node.Epoch, save *session, end []*session) (<-chan error, error) {
	if s.engine != epoch.Engine {
		return nil, engine.ErrDeposed
	}
	var notes []engine.Note
	if save != nil {
		value, err := json.Marshal(save.sessionRecord)
		if err != nil {
			return nil, err
		}
		notes = append(notes, engine.Note{Bucket: sessionBucket, Field: save.key, Value: value})
	}
	for _, found := range end {
		notes = append(notes, engine.Note{Bucket: sessionBucket, Field: found.key})
	}
	stored := make(chan error, 1)
	write := func(core *engine.Core, _ market.Time) error { core.Note(notes...); return nil }
	if err := epoch.Engine.Submit(write, func(err error) { stored <- err }); err != nil {
		return nil, err
	}
	if save != nil {
		save.saved, s.byKey[save.key] = save.Active, save
	}
	for _, found := range end {
		delete(s.byKey, found.key)
	}
	return stored, nil
}

// commit makes the change that plan gives, under the lock, and waits until it is stored.
func (s *sessions) commit(ctx context.Context, epoch *node.Epoch, plan func() (save *session, end []*session)) error {
	s.mu.Lock()
	save, end := plan()
	stored, err := s.change(epoch, save, end)
	s.mu.Unlock()
	if err != nil {
		return err
	}
	select {
	case err := <-stored:
		return err
	case <-ctx.Done():
		return engine.ErrUnknown
	}
}

// open starts a session and returns its secret.
func (s *sessions) open(ctx context.Context, epoch *node.Epoch, account *accounts.Account, web bool) (*session, string, error) {
	secret, now := "nybx_"+rand.Text(), s.now()
	opened := &session{
		sessionRecord: sessionRecord{
			User: account.ID, Seal: account.Seal(secret), Web: web, Started: now, Active: now, Standing: new(standingOf(account)),
		},
		key: digest(secret), account: account,
	}
	return opened, secret, s.commit(ctx, epoch, func() (*session, []*session) { return opened, append(s.dead(), s.surplus(account.ID)...) })
}

// surplus returns the session, if any, that must end to make room for one more of a user's.
func (s *sessions) surplus(user engine.UserID) []*session {
	var stalest *session
	count := 0
	for _, found := range s.byKey {
		if found.User == user && s.lapse(found) == nil {
			if count++; stalest == nil || found.Active < stalest.Active {
				stalest = found
			}
		}
	}
	if count < maxSessions {
		return nil
	}
	return []*session{stalest}
}

func (s *sessions) end(ctx context.Context, epoch *node.Epoch, found *session) error {
	return s.commit(ctx, epoch, func() (*session, []*session) { return nil, []*session{found} })
}

var errNoSession = refuse(wire.Unauthorized, "the token or session is not valid here, or has ended; sign in again")

// find returns the session that a secret opens, among those last loaded.
func (s *sessions) find(secret string, web bool) (*session, *accounts.Account, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	found := s.byKey[digest(secret)]
	if found == nil || found.Web != web || found.signedOut() {
		return nil, nil, errNoSession
	}
	account := s.accounts.Account(found.User)
	if account == nil || !hmac.Equal(account.Seal(secret), found.Seal) {
		return nil, nil, errNoSession
	}
	if err := s.lapse(found); err != nil {
		return nil, nil, err
	}
	return found, account, nil
}

// touch notes that a session's user has done something. The store hears of it only now and then.
func (s *sessions) touch(epoch *node.Epoch, found *session) {
	s.mu.Lock()
	defer s.mu.Unlock()
	found.Active = s.now()
	if s.byKey[found.key] == found && found.Active.Sub(found.saved) >= min(time.Minute, s.config.Idle/10) {
		_, _ = s.change(epoch, found, nil) // The next touch tries again.
	}
}
