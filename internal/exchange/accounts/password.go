package accounts

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"
)

// MaxPassword is the most bytes in a password.
const MaxPassword = 256

var errPasswordLength = fmt.Errorf("a password must have from 1 to %d bytes", MaxPassword)

const (
	saltBytes = 16
	keyBytes  = 32
)

// cost is what Argon2id spends on one password.
type cost struct {
	kibibytes, passes uint32
	lanes             uint8
}

// usualCost is what new hashes get. A configured hash may ask for no more than greatestCost, which bounds memory.
var (
	usualCost    = cost{kibibytes: 19 << 10, passes: 2, lanes: 1}
	greatestCost = cost{kibibytes: 64 << 10, passes: 10, lanes: 4}
)

const costFormat = "m=%d,t=%d,p=%d"

func (c cost) String() string { return fmt.Sprintf(costFormat, c.kibibytes, c.passes, c.lanes) }

// hash is an Argon2id hash. Its text is the PHC string that other tools also write.
type hash struct {
	cost
	salt, key []byte
}

const hashPrefix = "$argon2id$v=19$"

// HashPassword returns what a user's password_hash must hold.
func HashPassword(password string) (string, error) {
	salt := make([]byte, saltBytes)
	_, _ = rand.Read(salt) // It never fails.
	h, err := newHash(password, salt)
	return h.String(), err
}

// steadyHash gives the same hash at every start and on every node, so that sessions outlive a restart. It is never stored.
func steadyHash(user, password string) (hash, error) {
	salt := sha256.Sum256([]byte("nybx user " + user))
	return newHash(password, salt[:saltBytes])
}

func newHash(password string, salt []byte) (hash, error) {
	if password == "" || len(password) > MaxPassword {
		return hash{}, errPasswordLength
	}
	return hash{usualCost, salt, usualCost.derive(password, salt, keyBytes)}, nil
}

func (c cost) derive(password string, salt []byte, length int) []byte {
	return argon2.IDKey([]byte(password), salt, c.passes, c.kibibytes, c.lanes, uint32(length))
}

func (h hash) matches(password string) bool {
	return subtle.ConstantTimeCompare(h.derive(password, h.salt, len(h.key)), h.key) == 1
}

func (h hash) String() string {
	encode := base64.RawStdEncoding.EncodeToString
	return hashPrefix + h.cost.String() + "$" + encode(h.salt) + "$" + encode(h.key)
}

// parseHash never repeats the text, which may be a password put under the wrong key.
func parseHash(text string) (h hash, err error) {
	malformed := errors.New("password_hash is not an Argon2id hash such as `nybx password` prints")
	rest, ok := strings.CutPrefix(strings.TrimSpace(text), hashPrefix)
	parts := strings.Split(rest, "$")
	if !ok || len(parts) != 3 {
		return hash{}, malformed
	}
	_, costErr := fmt.Sscanf(parts[0], costFormat, &h.kibibytes, &h.passes, &h.lanes)
	salt, saltErr := base64.RawStdEncoding.DecodeString(parts[1])
	key, keyErr := base64.RawStdEncoding.DecodeString(parts[2])
	switch {
	case errors.Join(costErr, saltErr, keyErr) != nil, h.cost.String() != parts[0], h.passes == 0, h.lanes == 0,
		len(salt) < 8, len(key) < 16, len(salt) > 64, len(key) > 64:
		return hash{}, malformed
	case h.kibibytes > greatestCost.kibibytes || h.passes > greatestCost.passes || h.lanes > greatestCost.lanes:
		return hash{}, fmt.Errorf("password_hash has a cost of %s, beyond the limit of %s", h.cost, greatestCost)
	}
	h.salt, h.key = salt, key
	return h, nil
}
