package yamlfile

import "fmt"

// KeyError is a fault in the value at a key such as "users[2].name". Decode gives it its line.
type KeyError struct {
	Key string
	Err error
}

func (e *KeyError) Error() string { return e.Key + ": " + e.Err.Error() }
func (e *KeyError) Unwrap() error { return e.Err }

// Checker gathers the faults in a file's values, as KeyErrors.
type Checker struct {
	// Section goes before each key, as in "users[2].".
	Section string
	Faults  []error
}

// At notes err, unless it is nil.
func (k *Checker) At(key string, err error) {
	if err != nil {
		k.Faults = append(k.Faults, &KeyError{k.Section + key, err})
	}
}

// Require notes a fault unless ok.
func (k *Checker) Require(ok bool, key, format string, args ...any) {
	if !ok {
		k.At(key, fmt.Errorf(format, args...))
	}
}
