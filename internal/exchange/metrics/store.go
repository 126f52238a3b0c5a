package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"nybx/internal/exchange/store"
)

var (
	storeRefusing = prometheus.NewDesc("nybx_store_refusing", "1 if Redis answers but takes no commits, for this cause.", []string{"cause"}, nil)
	storeMemory   = prometheus.NewDesc("nybx_store_memory_bytes", "Redis's memory that counts toward its limit.", nil, nil)
	storeLimit    = prometheus.NewDesc("nybx_store_memory_limit_bytes", "Redis's maxmemory, or 0 if it has none.", nil, nil)
	standbyCold   = prometheus.NewDesc("nybx_standby_cold", "1 on a standby that would have to load the open orders to take over.", nil, nil)
	standbyLag    = prometheus.NewDesc("nybx_standby_lag_seconds", "How long ago a warm standby last had every stored change. It is 0 on any other node.", nil, nil)
)

func collectRefusal(h store.Health, out chan<- prometheus.Metric) {
	for _, cause := range store.Causes {
		out <- flag(storeRefusing, h.Refusal != nil && h.Refusal.Cause == cause, string(cause))
	}
}

// collectMemory is for operators only, since memory grows with each order.
func collectMemory(h store.Health, out chan<- prometheus.Metric) {
	out <- prometheus.MustNewConstMetric(storeMemory, prometheus.GaugeValue, float64(h.Memory))
	out <- prometheus.MustNewConstMetric(storeLimit, prometheus.GaugeValue, float64(h.MemoryLimit))
}

// collectStandby is for operators only, since a larger book takes longer to load and a busier one to follow.
func collectStandby(s *store.Standby, out chan<- prometheus.Metric) {
	var lag time.Duration
	if s != nil {
		lag = s.Lag
	}
	out <- flag(standbyCold, s != nil && s.State != store.Warm)
	out <- prometheus.MustNewConstMetric(standbyLag, prometheus.GaugeValue, lag.Seconds())
}
