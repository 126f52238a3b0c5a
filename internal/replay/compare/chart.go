package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"nybx/market"
)

// This file works out where things go in the page's SVG. Floats here are only positions.

// A day's charts share one width, and so one axis of time.
const (
	chartWidth, chartLeft, chartRight = 1080, 64, 1060
	chartTop, chartMargin             = 10, 24
	priceHeight, fillsHeight          = 300, 170
)

type pixels float64

func (p pixels) String() string { return strings.TrimSuffix(fmt.Sprintf("%.1f", float64(p)), ".0") }

// scale maps values to positions.
type scale struct {
	low, high float64
	from, to  pixels
}

func (s scale) at(value float64) pixels {
	if s.high == s.low {
		return s.from
	}
	return s.from + (s.to-s.from)*pixels(min(max((value-s.low)/(s.high-s.low), 0), 1))
}

type tick struct {
	At    pixels
	Label string
}

// ticks labels about count round values, no closer than least.
func (s scale) ticks(count int, least float64, label func(int64) string) (ticks []tick) {
	rough := max((s.high-s.low)/float64(count), least)
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= rough {
			step *= factor
			break
		}
	}
	for value := math.Ceil(s.low/step) * step; value <= s.high; value += step {
		ticks = append(ticks, tick{s.at(value), label(int64(math.Round(value)))})
	}
	return ticks
}

// chart is a picture over a day's time.
type chart struct {
	Title                           string
	Width, Height, Left, Right, Top pixels
	Bottom                          pixels
	Times, Values                   []tick
	// Spread is the outline of the area between bid and offer.
	Spread string
	Shapes []shape
}

// shape is a path in a variant's colour.
type shape struct {
	Variant          int
	Class, Path, Tip string
}

func (p *plot) chart(title string, height pixels, low, high float64) (c chart, x func(market.Time) pixels, y scale) {
	c = chart{Title: title, Width: chartWidth, Height: height, Left: chartLeft, Right: chartRight, Top: chartTop, Bottom: height - chartMargin}
	x = func(at market.Time) pixels {
		return scale{0, float64(p.to - p.from), c.Left, c.Right}.at(float64(at - p.from))
	}
	step := market.Time(time.Hour)
	for _, shorter := range []time.Duration{30 * time.Minute, 10 * time.Minute, 5 * time.Minute, time.Minute} {
		if p.to.Sub(p.from) <= 14*shorter {
			step = market.Time(shorter)
		}
	}
	for at := (p.from + step - 1) / step * step; at <= p.to; at += step {
		c.Times = append(c.Times, tick{x(at), at.NewYork().Format("15:04")})
	}
	return c, x, scale{low, high, c.Bottom, c.Top}
}

// priceRange holds every fill and nearly every quote, so that one stray quote does not flatten the day.
func (p *plot) priceRange() (low, high market.Price) {
	var prices []market.Price
	for _, m := range p.nbbo {
		prices = append(prices, m.Bid, m.Offer)
	}
	slices.Sort(prices)
	prices = prices[len(prices)/200 : len(prices)-len(prices)/200]
	for i := range p.marks {
		prices = append(prices, p.marks[i].price())
	}
	if len(prices) == 0 {
		return 0, market.Dollar
	}
	low, high = slices.Min(prices), slices.Max(prices)
	margin := max((high-low)/15, low.Increment())
	return low - margin, high + margin
}

func (p *plot) priceChart(variants []Variant) chart {
	low, high := p.priceRange()
	c, x, y := p.chart("NBBO and fills", priceHeight, float64(low), float64(high))
	c.Values = y.ticks(6, float64(high.Increment()), func(value int64) string { return market.Price(value).String() })
	var outline []string
	for _, m := range p.nbbo {
		outline = append(outline, fmt.Sprint(x(m.at), ",", y.at(float64(m.Offer))))
	}
	for _, m := range slices.Backward(p.nbbo) {
		outline = append(outline, fmt.Sprint(x(m.at), ",", y.at(float64(m.Bid))))
	}
	c.Spread = strings.Join(outline, " ")

	// Large marks go first, so that they hide no small ones.
	marks := slices.SortedStableFunc(slices.Values(p.marks), func(a, b mark) int { return int(b.shares - a.shares) })
	for _, m := range marks {
		// A buy points up and a sale down, and the area grows with the shares.
		size := pixels(3 + 7*math.Sqrt(float64(m.shares)/float64(marks[0].shares)))
		s := shape{Variant: m.variant, Class: "lit"}
		rise, verb, where := -size, "sold", "on lit markets"
		if m.buys {
			rise, verb = size, "bought"
		}
		if m.dark {
			s.Class, where = "dark", "in the dark"
		}
		s.Path = fmt.Sprintf("M%s,%sl%s,%sh%sz", x(m.at), y.at(float64(m.price()))-rise, size, 1.7*rise, -2*size)
		s.Tip = fmt.Sprintf("%s: %s %s @ %s %s, by %.8s", variants[m.variant], verb, m.shares, m.price(), where, m.at)
		c.Shapes = append(c.Shapes, s)
	}
	return c
}

func (p *plot) fillsChart(variants []Variant) chart {
	c, x, y := p.chart("Shares filled, of "+p.ordered.String(), fillsHeight, 0, float64(max(p.ordered, 1)))
	c.Values = y.ticks(4, 1, func(value int64) string { return market.Shares(value).String() })
	for variant := range variants {
		var path strings.Builder
		var filled market.Shares
		fmt.Fprintf(&path, "M%s,%s", c.Left, c.Bottom)
		for _, m := range p.marks {
			if m.variant == variant {
				filled += m.shares
				fmt.Fprintf(&path, "H%sV%s", x(m.at), y.at(float64(filled)))
			}
		}
		fmt.Fprintf(&path, "H%s", c.Right)
		c.Shapes = append(c.Shapes, shape{variant, "line", path.String(), fmt.Sprintf("%s: %s shares", variants[variant], filled)})
	}
	return c
}

// bars is one figure of every variant, side by side.
type bars struct {
	Title, Hint string
	// Zero, and each bar's Left and Width, are percentages of the room that bars have.
	Zero pixels
	Bars []bar
}

type bar struct {
	Variant     int
	Left, Width pixels
	Label       string
}

// barsOf draws a column on a scale that takes in zero, and for percentages 100.
func barsOf(c column, rows []*row) bars {
	s := scale{to: 100}
	if strings.HasSuffix(c.name, "_percent") {
		s.high = 100
	}
	for _, r := range rows {
		n := c.value(&r.figures).Decimal.InexactFloat64()
		s.low, s.high = min(s.low, n), max(s.high, n)
	}
	b := bars{Zero: s.at(0)}
	for _, r := range rows {
		end := s.at(c.value(&r.figures).Decimal.InexactFloat64())
		b.Bars = append(b.Bars, bar{r.variant, min(end, b.Zero), max(end-b.Zero, b.Zero-end), c.shown(r)})
	}
	return b
}
