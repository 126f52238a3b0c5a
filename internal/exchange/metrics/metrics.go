// Package metrics gives a node's figures to Prometheus, in two sets. The public set is the same whatever orders
// rest. The operators' set adds what moves with orders, however faintly: commits, searches, memory and processor time.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/market"
	"nybx/plugins/host"
)

// maxScrapes is how many scrapes of one set may run at once.
const maxScrapes = 4

// Metrics counts what stored batches hold.
type Metrics struct {
	prints, shares *prometheus.CounterVec
	commits        prometheus.Histogram
	disputes       prometheus.Counter
}

// New returns Metrics with every count at zero.
func New() *Metrics {
	counter := func(name, help string) *prometheus.CounterVec {
		c := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"market"})
		c.WithLabelValues(string(market.Regular))
		c.WithLabelValues(string(market.Dark))
		return c
	}
	return &Metrics{
		prints: counter("nybx_tape_prints_total", "Prints that this process has put on the tape."),
		shares: counter("nybx_tape_shares_total", "Shares in the prints that this process has put on the tape."),
		commits: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "nybx_commit_seconds", Help: "Time to store a batch, retries included.",
			Buckets: prometheus.ExponentialBuckets(0.000125, 2, 16),
		}),
		disputes: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "nybx_legs_disputed_total", Help: "Late answers from a venue that differ from an operator's settlement.",
		}),
	}
}

// Observe is for engine.Options.
func (m *Metrics) Observe(b *engine.Batch, took time.Duration) {
	m.commits.Observe(took.Seconds())
	for i := range b.Events {
		switch e := &b.Events[i]; {
		case e.Trade != nil && e.Trade.Busts == 0:
			m.prints.WithLabelValues(string(e.Trade.Market)).Inc()
			m.shares.WithLabelValues(string(e.Trade.Market)).Add(float64(e.Trade.Shares))
		case e.Leg != nil && e.Leg.Stage == engine.LegDisputed:
			m.disputes.Inc()
		}
	}
}

// Public serves the figures that anyone may see.
func (m *Metrics) Public(n *node.Node) http.Handler { return handler(m.public(n)...) }

// Operators serves all the figures. Traders must not be able to reach it.
func (m *Metrics) Operators(n *node.Node) http.Handler {
	return handler(append(m.public(n), m.commits, m.disputes,
		prometheus.CollectorFunc(func(out chan<- prometheus.Metric) { collectCore(n, out) }),
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))...)
}

func (m *Metrics) public(n *node.Node) []prometheus.Collector {
	return []prometheus.Collector{m.prints, m.shares, prometheus.CollectorFunc(func(out chan<- prometheus.Metric) { collectStatus(n, out) })}
}

// unchecked describes nothing, since which figures a node has depends on whether it leads.
type unchecked struct{ prometheus.Collector }

func (unchecked) Describe(chan<- *prometheus.Desc) {}

func handler(all ...prometheus.Collector) http.Handler {
	registry := prometheus.NewRegistry()
	for _, c := range all {
		registry.MustRegister(unchecked{c})
	}
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes})
}

var (
	leader     = prometheus.NewDesc("nybx_leader", "1 if this node leads its partition.", []string{"partition"}, nil)
	epochs     = prometheus.NewDesc("nybx_terms_total", "Epochs as leader that this process has begun.", nil, nil)
	held       = prometheus.NewDesc("nybx_trading_held", "1 on the leader while trading is held after a loss of data.", nil, nil)
	clockOK    = prometheus.NewDesc("nybx_clock_ok", "0 if this node's clock is too far from Redis's for it to lead.", nil, nil)
	clockAhead = prometheus.NewDesc("nybx_clock_ahead_seconds", "How far this node's clock is ahead of Redis's.", nil, nil)
	storeUp    = prometheus.NewDesc("nybx_store_up", "1 if Redis answers.", nil, nil)
	pluginUp   = prometheus.NewDesc("nybx_plugin_up", "1 if a healthy plugin fills the role.", []string{"role"}, nil)
	symbols    = prometheus.NewDesc("nybx_symbols", "Listed symbols in each state, on the leader.", []string{"state"}, nil)

	warnings = prometheus.NewDesc("nybx_store_warnings", "Ways in which Redis could lose data.", nil, nil)
	restarts = prometheus.NewDesc("nybx_plugin_restarts_total", "Restarts of the role's plugin after a fault.", []string{"role"}, nil)
	inDoubt  = prometheus.NewDesc("nybx_legs_in_doubt", "Legs whose outcome is unknown, on the leader.", nil, nil)
	recordUp = prometheus.NewDesc("nybx_leg_record_up", "1 if the role's record of legs can be written.", []string{"role"}, nil)
	settled  = prometheus.NewDesc("nybx_legs_unconfirmed", "Legs settled by an operator whose venues have not answered, on the leader.", nil, nil)
	limited  = prometheus.NewDesc("nybx_limited_searches_total", "Plans that ran past the search budget in this epoch, on the leader.", nil, nil)
	updates  = prometheus.NewDesc("nybx_market_updates_total", "Display Book updates and away quotes applied in this epoch, on the leader.", nil, nil)
)

var states = []engine.State{engine.Trading, engine.Unopened, engine.Shut, engine.Halted, engine.Held, engine.Stale, engine.Paused, engine.Delisted}

func flag(desc *prometheus.Desc, on bool, labels ...string) prometheus.Metric {
	if on {
		return prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, 1, labels...)
	}
	return prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, 0, labels...)
}

func collectStatus(n *node.Node, out chan<- prometheus.Metric) {
	status := n.Status()
	out <- flag(leader, status.Epoch != nil, status.Partition)
	out <- prometheus.MustNewConstMetric(epochs, prometheus.CounterValue, float64(status.Epochs))
	out <- flag(held, status.Epoch != nil && status.Epoch.Engine.Held())
	out <- flag(clockOK, status.ClockErr == nil)
	out <- flag(storeUp, status.StoreErr == nil)
	collectRefusal(status.StoreHealth, out)
	for _, p := range status.Plugins {
		out <- flag(pluginUp, p.State == host.Running || p.State == host.Draining, string(p.Role))
		out <- prometheus.MustNewConstMetric(restarts, prometheus.CounterValue, float64(p.Restarts), string(p.Role))
	}
}

// collectCore takes the engine's lock, which is one more reason not to let the public ask.
func collectCore(n *node.Node, out chan<- prometheus.Metric) {
	status := n.Status()
	out <- prometheus.MustNewConstMetric(warnings, prometheus.GaugeValue, float64(len(status.Warnings)))
	collectMemory(status.StoreHealth, out)
	collectStandby(status.Standby, out)
	out <- prometheus.MustNewConstMetric(clockAhead, prometheus.GaugeValue, status.ClockAhead.Seconds())
	for _, p := range status.Plugins {
		out <- flag(recordUp, p.RecordError == "", string(p.Role))
		collectMonitoring(p, out)
	}
	if status.Epoch == nil {
		return
	}
	var legs, unconfirmed int
	var searches, applied uint64
	var counts map[engine.State]int
	status.Epoch.Engine.Peek(func(c *engine.Core) {
		legs, searches, applied = len(c.LegsInDoubt()), c.LimitedSearches(), c.MarketUpdates()
		for _, s := range c.Settlements() {
			if s.Stage != engine.LegDisputed {
				unconfirmed++
			}
		}
		counts = c.States()
	})
	out <- prometheus.MustNewConstMetric(inDoubt, prometheus.GaugeValue, float64(legs))
	out <- prometheus.MustNewConstMetric(settled, prometheus.GaugeValue, float64(unconfirmed))
	out <- prometheus.MustNewConstMetric(limited, prometheus.CounterValue, float64(searches))
	out <- prometheus.MustNewConstMetric(updates, prometheus.CounterValue, float64(applied))
	for _, state := range states {
		out <- prometheus.MustNewConstMetric(symbols, prometheus.GaugeValue, float64(counts[state]), string(state))
	}
}
