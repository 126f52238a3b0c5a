package simmarket

import (
	"sync"
	"time"

	"nybx/config"
	"nybx/internal/sets"
	"nybx/market"
)

// listing is a script that can be given more symbols while it plays. A symbol that is dropped plays on, to nobody.
type listing struct {
	kind config.Play

	mu      sync.Mutex
	symbols []market.Symbol
	// scripts are one for each time that symbols were added. The first begun of them have put up their markets.
	scripts []script
	begun   int
}

func newListing(kind config.Play, symbols []market.Symbol) *listing {
	l := &listing{kind: kind}
	l.add(symbols)
	return l
}

func (l *listing) add(symbols []market.Symbol) {
	l.mu.Lock()
	defer l.mu.Unlock()
	added := sets.Without(symbols, l.symbols)
	switch l.symbols = append(l.symbols, added...); {
	case len(added) == 0:
	case l.kind == config.PlayQuiet:
		l.scripts = append(l.scripts, quiet(added))
	default:
		l.scripts = append(l.scripts, newMoving(added, uint64(time.Now().UnixNano())))
	}
}

func (l *listing) play(s *scene) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i, each := range l.scripts {
		if i == l.begun {
			s.newBook, s.newAway = true, true
		}
		each.play(s)
	}
	l.begun = len(l.scripts)
}

func (*listing) close() {}

// List has the quiet or the moving market play these symbols too. A quote file is read for the first symbols only.
func (m *Market) List(symbols []market.Symbol) {
	if l, ok := m.script.(*listing); ok {
		m.listed.Store(true)
		l.add(symbols)
	}
}
