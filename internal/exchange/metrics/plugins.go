package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"nybx/internal/exchange/node"
	"nybx/market"
)

var (
	conditionUp    = prometheus.NewDesc("nybx_plugin_condition_up", "1 if this part of the role's plugin is up.", []string{"role", "name"}, nil)
	conditionsDown = prometheus.NewDesc("nybx_plugin_conditions_down", "Parts of the role's plugin that are down.", []string{"role"}, nil)
	lastNotice     = prometheus.NewDesc("nybx_plugin_last_notice_timestamp_seconds", "When the role's plugin last gave a notice, or 0.", []string{"role"}, nil)
)

func collectMonitoring(p node.PluginStatus, out chan<- prometheus.Metric) {
	role, down, last := string(p.Role), 0, market.Time(0)
	for _, c := range p.Conditions {
		if out <- flag(conditionUp, c.Up, role, c.Name); !c.Up {
			down++
		}
	}
	for _, n := range p.Notices {
		last = max(last, n.Time)
	}
	out <- prometheus.MustNewConstMetric(conditionsDown, prometheus.GaugeValue, float64(down), role)
	out <- prometheus.MustNewConstMetric(lastNotice, prometheus.GaugeValue, last.Sub(0).Seconds(), role)
}
