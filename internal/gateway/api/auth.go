package api

import (
	"cmp"
	"crypto/subtle"
	"errors"
	"net/http"
	"strings"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/gateway/api/wire"
)

const csrfHeader = "X-CSRF-Token"

// cookieName differs by partition, since each has its own sessions and a browser does not keep cookies apart by port.
func cookieName(partition string) string {
	if partition == config.MainPartition {
		return "nybx_session"
	}
	return "nybx_session_" + partition
}

// sameOrigin turns away what a browser sends on another site's behalf.
var sameOrigin = http.NewCrossOriginProtection()

// admit sets the call's epoch and caller, or says why it may not go on.
func (c *call) admit(who access) error {
	if who == anyone {
		return nil
	}
	if err := c.lead(); err != nil {
		return err
	}
	if err := c.identify(); err != nil {
		return err
	}
	changes := c.r.Method != http.MethodGet
	if c.session.Web && changes && subtle.ConstantTimeCompare([]byte(c.r.Header.Get(csrfHeader)), []byte(csrfToken(c.secret))) != 1 {
		return refuse(engine.Forbidden, "the %s header must hold the session's csrf_token", csrfHeader)
	}
	// A page reads in the background, so only its other requests show that someone is there.
	if changes || !c.session.Web {
		c.sessions.touch(c.epoch, c.session)
	}
	return c.permit(who)
}

func (c *call) permit(who access) error {
	switch {
	case who == traders && c.account.Role != config.Trader:
		return refuse(engine.Forbidden, "this route is for traders; an operator has no orders")
	case who == operators && c.account.Role != config.Operator:
		return refuse(engine.Forbidden, "this route is for operators")
	}
	return nil
}

// lead sets the call's epoch, if this node has one.
func (c *call) lead() (err error) {
	if c.epoch, err = c.node.Epoch(); err != nil {
		return err
	}
	return c.sessions.load(c.ctx, c.epoch)
}

// identify finds the caller's session, by its bearer token or else by its cookie.
func (c *call) identify() (err error) {
	scheme, token, _ := strings.Cut(c.r.Header.Get("Authorization"), " ")
	bearer := strings.EqualFold(scheme, "Bearer")
	switch cookie, noCookie := c.r.Cookie(c.cookie); {
	case bearer:
		c.secret = strings.TrimSpace(token)
	case noCookie == nil:
		c.secret = cookie.Value
	default:
		return refuse(wire.Unauthorized, "sign in with POST %s/login, and send the header Authorization: Bearer TOKEN", wire.Prefix)
	}
	c.session, c.account, err = c.sessions.find(c.secret, !bearer)
	return err
}

// identifyWithoutEpoch works on a standby and while the store is unavailable. It takes a password, or a session
// of this node's last epoch if no other leader is known that might have ended it since.
func (c *call) identifyWithoutEpoch() error {
	noEpoch := c.lead()
	standby, _ := errors.AsType[*node.NotLeaderError](noEpoch)
	var noSession error
	if standby == nil || standby.Leader == nil {
		if noSession = c.identify(); noSession == nil {
			return nil
		}
	}
	if user, password, given := c.r.BasicAuth(); given {
		return c.authenticate(user, password)
	}
	return cmp.Or(noEpoch, noSession)
}

func csrfToken(secret string) string { return digest("csrf " + secret) }

func (c *call) authenticate(user, password string) (err error) {
	c.account, err = c.accounts.Authenticate(c.ctx, user, password, c.r.RemoteAddr)
	if errors.Is(err, accounts.ErrWrongPassword) {
		// Not the name, which may be a password typed in the wrong place.
		c.log.Info("a login failed", "remote", c.r.RemoteAddr)
	}
	return err
}

func (c *call) signIn(web bool) (err error) {
	if sameOrigin.Check(c.r) != nil {
		return refuse(engine.Forbidden, "a page from another site may not sign in")
	}
	var credentials wire.Credentials
	if err := c.read(&credentials); err != nil {
		return err
	}
	if err := c.lead(); err != nil {
		return err
	}
	if err := c.authenticate(credentials.User, credentials.Password); err != nil {
		return err
	}
	if c.account.Role == config.DropCopy {
		return refuse(engine.Forbidden, "a drop copy logs on over FIX only")
	}
	c.session, c.secret, err = c.sessions.open(c.ctx, c.epoch, c.account, web)
	return err
}

func (c *call) login() error {
	if err := c.signIn(false); err != nil {
		return err
	}
	return c.reply(wire.Token{Token: c.secret, Expires: c.sessions.expires(c.session)}, nil)
}

func (c *call) openWebSession() error {
	if err := c.signIn(true); err != nil {
		return err
	}
	c.setCookie(c.secret)
	return c.reply(c.describeSession(), nil)
}

// setCookie deletes the cookie if there is no secret.
func (c *call) setCookie(secret string) {
	cookie := &http.Cookie{Name: c.cookie, Value: secret, Path: wire.Prefix, HttpOnly: true, SameSite: http.SameSiteStrictMode, Secure: c.secure()}
	if secret == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(c.w, cookie)
}

// secure reports whether the caller uses TLS, if only as far as a proxy.
func (c *call) secure() bool { return c.r.TLS != nil || c.r.Header.Get("X-Forwarded-Proto") == "https" }

func (c *call) logout() error {
	err := c.admit(signedIn)
	// A browser forgets its cookie even if no node leads, or the store is unavailable.
	if _, noCookie := c.r.Cookie(c.cookie); noCookie == nil && (err == nil && c.session.Web || c.epoch == nil && sameOrigin.Check(c.r) == nil) {
		c.setCookie("")
	}
	if err != nil {
		return err
	}
	return c.doneUnless(c.sessions.end(c.ctx, c.epoch, c.session))
}

// touchSession has nothing left to do, since being admitted counts as activity.
func (c *call) touchSession() error { return c.doneUnless(nil) }

func (c *call) getSession() error {
	if err := c.lead(); err != nil {
		return err
	}
	_ = c.identify() // Nobody signed in is an answer too.
	return c.reply(c.describeSession(), nil)
}

func (c *call) describeSession() wire.Session {
	answer := wire.Session{Heartbeat: c.clock()}
	answer.Hours = wire.Hours(c.calendar(answer.Day))
	if c.session == nil {
		return answer
	}
	c.epoch.Engine.Peek(func(core *engine.Core) {
		answer.Account = new(describeUser(core, c.account))
		if limit := c.account.Gross.User; limit > 0 {
			answer.Gross = new(wire.GrossUseOf(core.UserGross(c.account.ID), limit))
		}
	})
	answer.Expires = c.sessions.expires(c.session)
	if c.session.Web {
		answer.CSRFToken, answer.IdleSeconds = csrfToken(c.secret), int(c.sessions.config.Idle.Seconds())
	}
	return answer
}

func describeUser(core *engine.Core, a *accounts.Account) wire.User {
	user := wire.User{User: a.ID, Role: a.Role, Firm: a.Firm, Clearer: a.Clearer, AgencyOnly: a.AgencyOnly, Blocked: core.User(a.ID).Blocked}
	if a.Role == config.Trader {
		user.Defaults, user.Score = a.Defaults, wire.ScoreOf(core.Score(a.ID))
		user.Limits = wire.Limits{
			Shares: a.Limits.Shares, Dollars: wire.DollarsOf(a.Limits.Value.Decimal()), OpenOrders: a.Limits.OpenOrders,
			MessagesPerSecond: a.MessagesPerSecond, CollarBasisPoints: a.Limits.Collar,
		}
	}
	return user
}
