package store

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// codec writes values as bytes or reads them back. One function describes each type for both
// directions, so the two cannot drift apart. Writing changes no value, and reading needs a zero one.
type codec struct {
	reading bool
	out     []byte
	in      string
	// damaged is set by the first read that fails. Every later one gives zero.
	damaged bool
	// version is the format of the value being read, or zero if the value carries none.
	version uint64
}

// format writes the format that starts a value, or reads and keeps it. One that is
// too new is damage, since a newer release would have raised the head first.
func (c *codec) format() {
	if c.version = c.number(Format); c.version == 0 || c.version > Format {
		c.fail()
	}
}

// since reports whether the value at hand has the fields that a format added.
// It holds for whatever is written. An older value is read with those fields left zero.
//
//nolint:unparam // Each call names the format that added its fields, and only one format has added any.
func (c *codec) since(format uint64) bool { return c.version == 0 || c.version >= format }

// decode reads the whole of a stored value. Its strings share memory with it.
func decode[T any](stored string, v *T, layout func(*codec, *T)) error {
	c := codec{reading: true, in: stored}
	if layout(&c, v); c.damaged || c.in != "" {
		return fmt.Errorf("%w: cannot read %d bytes as %T", ErrDamaged, len(stored), v)
	}
	return nil
}

func (c *codec) fail() { c.damaged, c.in = true, "" }

func (c *codec) take(n uint64) (taken string) {
	if n > uint64(len(c.in)) {
		c.fail()
		return ""
	}
	taken, c.in = c.in[:n], c.in[n:]
	return taken
}

func (c *codec) readUvarint() (n uint64) {
	for i := range min(len(c.in), binary.MaxVarintLen64) {
		b := c.in[i]
		if n |= uint64(b&0x7f) << (7 * i); b < 0x80 {
			c.in = c.in[i+1:]
			return n
		}
	}
	c.fail()
	return 0
}

// number writes n and returns it, or returns the number that it reads.
func (c *codec) number(n uint64) uint64 {
	if c.reading {
		return c.readUvarint()
	}
	c.out = binary.AppendUvarint(c.out, n)
	return n
}

// choice is number for a condition.
func (c *codec) choice(yes bool) bool {
	if yes {
		return c.number(1) != 0
	}
	return c.number(0) != 0
}

func (c *codec) flag(v *bool) {
	if yes := c.choice(*v); c.reading {
		*v = yes
	}
}

// sortable takes eight bytes that sort as the number does.
func (c *codec) sortable(v *uint64) {
	if !c.reading {
		c.out = binary.BigEndian.AppendUint64(c.out, *v)
	} else if bytes := c.take(8); bytes != "" {
		*v = binary.BigEndian.Uint64([]byte(bytes))
	}
}

func unsigned[T ~uint8 | ~uint16 | ~uint64](c *codec, v *T) {
	if c.reading {
		*v = T(c.readUvarint())
	} else {
		c.out = binary.AppendUvarint(c.out, uint64(*v))
	}
}

func signed[T ~int64](c *codec, v *T) {
	if c.reading {
		n := c.readUvarint()
		*v = T(n>>1) ^ -T(n&1)
	} else {
		c.out = binary.AppendVarint(c.out, int64(*v))
	}
}

func text[T ~string](c *codec, v *T) {
	if c.reading {
		*v = T(c.take(c.readUvarint()))
	} else {
		c.out = append(binary.AppendUvarint(c.out, uint64(len(*v))), *v...)
	}
}

// word takes one byte for text that is in a list, and spells out any other.
func word[T ~string](c *codec, v *T, known []T) {
	switch n := c.number(uint64(slices.Index(known, *v) + 1)); {
	case n == 0:
		text(c, v)
	case n > uint64(len(known)):
		c.fail()
	case c.reading:
		*v = known[n-1]
	}
}

// same takes one byte for a value that equals an earlier one. It reports false if the value must follow.
func same[T comparable](c *codec, v, earlier *T) bool {
	yes := c.choice(*v == *earlier)
	if yes && c.reading {
		*v = *earlier
	}
	return yes
}

func optional[T any](c *codec, v **T, layout func(*codec, *T)) {
	if c.choice(*v != nil) {
		present(c, v, layout)
	}
}

func present[T any](c *codec, v **T, layout func(*codec, *T)) {
	if c.reading {
		*v = new(T)
	}
	layout(c, *v)
}

// list grows as it reads, so that a damaged count cannot claim memory.
func list[T any](c *codec, v *[]T, layout func(*codec, *T)) {
	n := c.number(uint64(len(*v)))
	for i := uint64(0); i < n && !c.damaged; i++ {
		if c.reading {
			*v = append(*v, *new(T))
		}
		layout(c, &(*v)[i])
	}
}
