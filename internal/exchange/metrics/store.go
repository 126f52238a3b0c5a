package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"nybx/internal/exchange/store"
)

var (
	storeRefusing = prometheus.NewDesc("nybx_store_refusing", "1 if Redis answers but takes no commits, for this cause.", []string{"cause"}, nil)
	storeMemory   = prometheus.NewDesc("nybx_store_memory_bytes", "Redis's memory that counts toward its limit.", nil, nil)
	storeLimit    = prometheus.NewDesc("nybx_store_memory_limit_bytes", "Redis's maxmemory, or 0 if it has none.", nil, nil)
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
