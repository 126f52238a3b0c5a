package accounts

import (
	"crypto/subtle"
	"fmt"
	"slices"

	"nybx/config"
)

// leastCost is the least that Argon2id allows.
var leastCost = cost{kibibytes: 8, passes: 1, lanes: 1}

// NewLenient is New for a sandbox, whose passwords guard nothing: they are quick to check, a wrong one delays no
// later login, and shared opens every account beside its own. No message rate can be reached.
func NewLenient(members []config.Member, users []config.User, shared string) (*Accounts, error) {
	users = slices.Clone(users)
	for i := range users {
		u := &users[i]
		u.Limits.MessagesPerSecond = 100_000_000
		if password := u.Password.Reveal(); len(password) > MaxPassword {
			return nil, fmt.Errorf("user %q: %w", u.Name, errPasswordLength)
		} else if password != "" {
			salt := make([]byte, saltBytes)
			u.PasswordHash = config.NewSecret(hash{leastCost, salt, leastCost.derive(password, salt, keyBytes)}.String())
		}
	}
	a, err := New(members, users)
	if err == nil {
		a.lenient, a.shared, a.decoy.cost = true, shared, leastCost
	}
	return a, err
}

func (a *Accounts) isShared(password string) bool {
	return a.shared != "" && subtle.ConstantTimeCompare([]byte(password), []byte(a.shared)) == 1
}
