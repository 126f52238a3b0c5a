package legbook

import "errors"

// Forget empties a record that is in memory only, so that a plugins.Resetter can trade the same ids again.
// No leg may be trading. A record on disk is left as it is, with an error.
func (b *Book) Forget() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.dir != "" {
		return errors.New("a record of legs that is on disk cannot be forgotten")
	}
	b.days, b.forgotten = nil, 0
	return nil
}
