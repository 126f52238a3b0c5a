package store

import "github.com/cespare/xxhash/v2"

// checksum adds up the hashes of a Redis hash's values, so it does not depend on how they came to be there. Each commit
// puts that of the open orders in the head, which lets a standby prove its copy of them without reading them again.
type checksum uint64

// fieldSums keeps a checksum up to date, a field at a time. A change that is made twice counts once.
type fieldSums struct {
	total  checksum
	fields map[string]checksum
}

func newFieldSums(size int) fieldSums { return fieldSums{fields: make(map[string]checksum, size)} }

func checksumOf(value string) checksum { return checksum(xxhash.Sum64String(value)) }

func (s *fieldSums) has(name string) bool {
	_, exists := s.fields[name]
	return exists
}

func (s *fieldSums) set(name, value string) {
	sum := checksumOf(value)
	s.total += sum - s.fields[name]
	s.fields[name] = sum
}

func (s *fieldSums) remove(name string) {
	s.total -= s.fields[name]
	delete(s.fields, name)
}

// apply follows what some writes do to one key.
func (s *fieldSums) apply(key string, writes []write) {
	for _, w := range writes {
		switch {
		case w.key != key:
		case w.command == hset:
			for i := 0; i < len(w.args); i += 2 {
				s.set(w.args[i], w.args[i+1])
			}
		case w.command == hdel:
			for _, name := range w.args {
				s.remove(name)
			}
		}
	}
}
