package simulation

import (
	"hash/crc64"
	"math/rand/v2"
	"time"
)

// dice are one stream of seeded choices.
type dice struct{ *rand.Rand }

func newDice(seed uint64, part string) dice {
	// Neighbouring seeds must not give related streams.
	mixed := rand.NewPCG(seed, seed).Uint64()
	return dice{rand.New(rand.NewPCG(mixed, crc64.Checksum([]byte(part), crc64.MakeTable(crc64.ISO))))}
}

// oneIn comes true once in n throws.
func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) between(least, most time.Duration) time.Duration {
	return least + time.Duration(d.Int64N(int64(most-least)+1))
}

// hop is the time that a message takes when nothing is wrong.
func (d dice) hop() time.Duration { return d.between(100*time.Microsecond, 20*time.Millisecond) }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }
