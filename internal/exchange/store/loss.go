package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// This file finds out that Redis has lost data. Any node that does, leader or not, puts a report in Redis.
// That ends the epoch under way, and the next one's first batch turns the report into a hold on trading.

// errResized is a swap's error when a key is not of the size at which the last swap left it.
var errResized = errors.New("a key has been deleted or changed by something other than nybx")

// reportedLoss is why an epoch ends when a report comes.
const reportedLoss = "a loss of data has been reported"

// reportMark starts a report that a node wrote. Any other text is an operator's, and is its cause.
const reportMark = "\x00"

// summary is the strings that say who leads, and what the data descends from, as read at one instant.
type summary struct {
	lease, headText, epochsText, report, confirmedText string

	head head
	// epochs ends with the head's.
	epochs lineage
}

func (s *Store) summary(ctx context.Context) (sum summary, err error) {
	values, err := s.db.get(ctx, s.keys.lease, s.keys.head, s.keys.epochs, s.keys.report, s.keys.confirmed)
	if err != nil {
		return sum, err
	}
	sum.lease, sum.headText, sum.epochsText, sum.report, sum.confirmedText = values[0], values[1], values[2], values[3], values[4]
	if sum.head, err = parseHead(sum.headText); err == nil {
		sum.epochs, err = parseLineage(sum.epochsText)
		sum.epochs = sum.epochs.with(sum.head.position())
	}
	return sum, err
}

// observe lets the witness learn from another node's epoch. Where commits wait for replicas, a head can show a batch that was
// never confirmed, which a failover may drop at no cost. It counts once its leader has gone on, or has said that it is confirmed.
func (s *Store) observe(sum summary) {
	if s.options.Wait == 0 {
		s.learnUpTo(sum.head, sum.epochs)
		return
	}
	s.mu.Lock()
	before := s.seen
	s.seen = sum
	s.mu.Unlock()
	if before.head.token == sum.head.token && before.head.Number < sum.head.Number {
		s.learnUpTo(before.head, before.epochs)
	}
	confirmed, err := parseHead(sum.confirmedText)
	if err == nil && confirmed.token == sum.head.token {
		s.learnUpTo(confirmed, sum.epochs)
	}
}

// learnUpTo tells the witness of a head that Redis has confirmed, and of the epochs before it.
func (s *Store) learnUpTo(h head, epochs lineage) {
	earlier, _ := epochs.find(h.token)
	known := s.options.Witness.epochs()
	news := slices.DeleteFunc(epochs[:earlier].with(h.position()), func(p position) bool { return len(known) > 0 && known.covers(p) })
	if len(news) > 0 {
		s.options.Witness.learn(evidence{epochs: news, lastPrint: h.LastPrint})
	}
}

// reportLoss looks for lost batches and, if no node leads, for lost keys. known is what the witness knew before sum was read.
// It returns the summary as it is afterwards.
func (s *Store) reportLoss(ctx context.Context, sum summary, known lineage, leaderless bool) (summary, error) {
	var found evidence
	var resized []string
	c := change{guards: []guard{{s.keys.epochs, sum.epochsText}, {s.keys.report, sum.report}}}
	if leaderless {
		var err error
		if resized, err = s.census(ctx, sum, &found); err != nil {
			return sum, err
		}
		c.guards = append(c.guards, guard{s.keys.head, sum.headText})
		c.add(hdel, s.keys.sizes, resized)
	}
	if first, last, some := sum.epochs.missing(known); some {
		found.causes = append(found.causes, fmt.Sprintf("Redis came back with older data: batches %d to %d were stored and are gone", first, last))
	}
	if len(found.causes) > 0 {
		s.testify(&found, sum.epochs)
		report := parseReport(sum.report)
		report.add(found)
		report.compact()
		sum.epochs = sum.epochs.with(known...)
		sum.epochsText, sum.report = sum.epochs.String(), reportMark+encodeValue(report, (*codec).evidence)
		c.writes = append(append(c.writes, s.setEpochs(sum.epochs)...), write{set, s.keys.report, []string{sum.report}})
	}
	if len(c.writes) == 0 {
		return sum, nil
	}
	switch changed, err := s.db.swap(ctx, c); {
	case err != nil:
		return sum, err
	case changed != nil:
		return sum, ErrHeld
	}
	for _, cause := range found.causes {
		s.options.Logger.Error(cause)
	}
	if past := slices.DeleteFunc(resized, func(key string) bool { return slices.Contains(found.keys, key) }); len(past) > 0 {
		s.options.Logger.Error("the history of a past day has been deleted or changed", "keys", strings.Join(past, " "))
	}
	return sum, nil
}

// testify adds what the witness knows of batches outside a lineage and, if keys were lost, of every user and symbol.
func (s *Store) testify(found *evidence, kept lineage) {
	known := s.options.Witness.recall()
	found.lastPrint, found.users, found.symbols, found.events = known.lastPrint, known.users, known.symbols, outside(kept, known.events)
	if len(found.keys) == 0 {
		found.users, found.symbols = outside(kept, known.users), outside(kept, known.symbols)
	}
}

// setEpochs also lists the key among the sizes, so that the loss of either shows in the other.
func (s *Store) setEpochs(l lineage) []write {
	return []write{{set, s.keys.epochs, []string{l.String()}}, {hset, s.keys.sizes, []string{s.keys.epochs, "1"}}}
}

// census returns the keys that are not of their recorded sizes. Each is a finding, unless it is a past day's, on which no trade depends.
func (s *Store) census(ctx context.Context, sum summary, found *evidence) (resized []string, err error) {
	recorded := map[string]string{}
	err = s.db.scan(ctx, s.keys.sizes, func(pairs []string) error {
		for pair := range slices.Chunk(pairs, 2) {
			recorded[pair[0]] = pair[1]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	find := func(key, what string) {
		found.keys, found.causes = append(found.keys, key), append(found.causes, "the key "+key+" "+what)
	}
	if sum.epochsText != "" && recorded[s.keys.epochs] == "" {
		find(s.keys.sizes, "has been deleted, so others may have been too")
	}
	keys := slices.Sorted(maps.Keys(recorded))
	sizes, err := s.db.measure(ctx, keys)
	if err != nil {
		return nil, err
	}
	for i, key := range keys {
		if strconv.Itoa(sizes[i]) == recorded[key] {
			continue
		}
		resized = append(resized, key)
		name, _, _ := strings.Cut(strings.TrimPrefix(key, s.keys.base), ":")
		switch day, err := market.ParseDate(name); {
		case err == nil && day.Before(sum.head.Day):
		case sizes[i] == 0:
			find(key, "has been deleted")
		default:
			find(key, fmt.Sprintf("has %d entries, and was left with %s", sizes[i], recorded[key]))
		}
	}
	return resized, nil
}

// watches has a swap check the keys that trading depends on, whether or not it writes them.
func (s *Store) watches(day market.Date) []write {
	keys := []string{s.keys.epochs, s.keys.open, s.keys.users, s.keys.symbols, s.keys.days, s.keys.notes(engine.LossBucket)}
	if day != (market.Date{}) {
		k := s.keys.day(day)
		keys = append(keys, k.events, k.index, k.ids, k.closed)
	}
	writes := make([]write, len(keys))
	for i, key := range keys {
		writes[i] = write{command: watch, key: key}
	}
	return writes
}

func parseReport(text string) (report evidence) {
	if encoded, marked := strings.CutPrefix(text, reportMark); text == "" || marked && decode(encoded, &report, (*codec).evidence) == nil {
		return report
	}
	return evidence{causes: []string{fmt.Sprintf("an operator reported %.200q", text)}}
}

// witness tells the witness of a batch that Redis has confirmed and, with the epoch's first, of the state that it began from.
func (t *Epoch) witness(b *engine.Batch) {
	e := evidenceOf(position{t.token, b.Number}, b)
	if t.unwitnessed != nil {
		e.add(*t.unwitnessed)
		t.unwitnessed = nil
	}
	t.options.Witness.learn(e)
}

// loadLoss adds the record of the last loss, and any report that has yet to become one.
func (t *Epoch) loadLoss(ctx context.Context, stored *engine.Stored) error {
	if t.unwitnessed != nil {
		t.unwitnessed.add(evidenceOf(t.head.position(), &engine.Batch{Counters: stored.Counters, Users: stored.Users, Symbols: stored.Symbols}))
	}
	notes, err := t.Notes(ctx, engine.LossBucket)
	if err != nil {
		return err
	}
	if stored.Loss, err = engine.ParseLoss(notes); err != nil {
		return fmt.Errorf("%w: %s: %w", ErrDamaged, t.keys.notes(engine.LossBucket), err)
	}
	if t.unread == "" {
		return nil
	}
	report := parseReport(t.unread)
	stored.Evidence = &engine.Evidence{
		Causes: report.causes, LastPrint: report.lastPrint, Users: values(report.users), Symbols: values(report.symbols), Events: values(report.events),
	}
	if slices.Contains(report.keys, t.keys.open) || slices.Contains(report.keys, t.keys.sizes) {
		stored.Evidence.Orders, err = t.vanished(ctx, stored)
	}
	return err
}

// vanished returns the orders that the day's events leave open, and that are not among the open ones.
func (t *Epoch) vanished(ctx context.Context, stored *engine.Stored) ([]engine.Order, error) {
	open := map[engine.OrderID]engine.Order{}
	err := t.Events(ctx, stored.Day, func(e engine.Event) error {
		if r := e.Report; r != nil && r.Order.Status.Open() {
			open[r.Order.ID] = r.Order
		} else if r != nil {
			delete(open, r.Order.ID)
		}
		return nil
	})
	if err != nil && !errors.Is(err, ErrDamaged) {
		return nil, err
	}
	for i := range stored.Orders {
		delete(open, stored.Orders[i].ID)
	}
	return slices.SortedFunc(maps.Values(open), func(a, b engine.Order) int { return strings.Compare(string(a.ID), string(b.ID)) }), nil
}
