package legbook

import "errors"

// Forget empties a record that is in memory only, for a simulator that starts over. No leg may be trading.
func (b *Book) Forget() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.dir != "" {
		return errors.New("a record of legs that is on disk cannot be forgotten")
	}
	b.days, b.forgotten = nil, 0
	return nil
}
