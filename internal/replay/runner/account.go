package runner

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"nybx/dbk"
	"nybx/internal/replay/taq"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

// account adds up the time that the quote file has a symbol in each state, in trading hours. The orders play no part.
type account struct {
	transcript.Market
	// The rest has held since the time in since.
	since          market.Time
	nbbo           market.NBBO
	restrictions   market.Restrictions
	opened, halted bool
}

// reach adds the time up to a moment.
func (a *account) reach(to market.Time, p *replay) {
	spent := transcript.Seconds(min(to, p.close).Sub(max(a.since, p.open)))
	if a.since = max(a.since, to); spent <= 0 {
		return
	}
	switch {
	case a.halted:
		a.Halted += spent
	case !a.opened:
		a.Unopened += spent
	case a.nbbo.Crossed():
		a.Crossed += spent
	case a.nbbo.Midpoint() == 0:
		a.NoMidpoint += spent
	case a.nbbo.Bid == a.nbbo.Offer:
		a.Locked += spent
	}
	if a.restrictions.ShortSaleTest {
		a.ShortSaleTest += spent
	}
}

func (a *account) note(row *taq.Quote, open market.Time) {
	if row.Rows > 0 {
		a.FirstQuote, a.LastQuote = cmp.Or(a.FirstQuote, row.Time), row.Time
	}
	if row.Venue == market.NYSE {
		a.halted, a.opened = row.Halted, a.opened || !row.Halted && row.Time >= open
	}
}

// sumUpQuotes may use the reader, because the last advance has seen the parser finish. It is an error that no row was played.
func (r *runner) sumUpQuotes() (notes []string, err error) {
	p := r.replay
	quotes := transcript.Quotes{File: r.QuoteFile, Played: p.played, Tally: r.Quotes.Tally(), Reading: p.reading, Model: transcript.Deplete, Markets: []transcript.Market{}}
	if r.Refresh {
		quotes.Model = transcript.Refresh
	}
	for _, doubt := range p.reading.Doubts {
		notes = append(notes, r.QuoteFile+": "+doubt)
	}
	for _, u := range quotes.Unusable {
		notes = append(notes, r.QuoteFile+": "+u.String())
	}
	for _, l := range r.symbols {
		if a := &l.account; a.FirstQuote != 0 {
			a.reach(r.now, p)
			a.Symbol, a.Listing = l.symbol, p.reading.Listings[l.symbol]
			a.Session = transcript.Seconds(max(0, min(r.now, p.close).Sub(p.open)))
			quotes.Markets = append(quotes.Markets, a.Market)
		}
		if note := r.noteOn(l); note != "" && r.now >= p.open {
			notes = append(notes, note)
		}
	}
	r.Out.Write(r.now, "", quotes)
	const playOn = "add a line such as `time 16:00`, or --until 16:00, to play on"
	switch {
	case p.played == 0 && quotes.Usable > 0:
		err = QuoteFileError{fmt.Errorf("nothing in it was played, because the run ended at %s, before its first quote: %s, or check --time-zone", r.now, playOn)}
	case p.played == 0:
		err = QuoteFileError{errors.New("nothing in it can be played")}
	case r.now < p.open:
		notes = append(notes, fmt.Sprintf("the run ended at %s, before the open: %s", r.now, playOn))
	}
	return notes, err
}

// noteOn says what in the file kept a symbol from trading, if anything did.
func (r *runner) noteOn(l *listing) string {
	switch a := &l.account; {
	case a.FirstQuote == 0:
		note := fmt.Sprintf("%s has no usable quote for %s up to %s", r.QuoteFile, l.symbol, r.now)
		if others := r.Quotes.OtherSymbols(); len(others) > 0 {
			note += "; its other symbols include " + strings.Trim(fmt.Sprint(others), "[]")
		}
		return note
	case l.status == dbk.Unopened:
		return fmt.Sprintf("%s never opened: %s has NYSE's rows for it, but no quote among them from 09:30 to %s", l.symbol, r.QuoteFile, r.now)
	case a.Crossed > a.Session/10:
		return fmt.Sprintf("%s has %s crossed for %d%% of the time, when nothing trades: it may lack the rows that replace some quotes", r.QuoteFile, l.symbol, 100*a.Crossed/a.Session)
	}
	return ""
}
