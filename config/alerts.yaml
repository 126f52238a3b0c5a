# Prometheus alert rules for nybx. Name this file under rule_files, and scrape each node's
# metrics.listen address in a job called nybx. The public /metrics lacks several of these figures.
groups:
  - name: nybx
    rules:
      - alert: NybxNodeDown
        expr: up{job="nybx"} == 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Restart it."

      - alert: NybxNoNode
        expr: absent(nybx_leader)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No nybx node answers."

      # The second half keeps the alert for a partition whose nodes have all stopped.
      - alert: NybxNoLeader
        expr: >-
          sum by (partition) (nybx_leader) == 0
          or (max by (partition) (max_over_time(nybx_leader[1d])) unless sum by (partition) (nybx_leader))
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "No node leads the partition {{ $labels.partition }}, so it takes no orders."

      - alert: NybxNoStandby
        expr: count by (partition) (nybx_leader) < 2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The partition {{ $labels.partition }} has no standby."

      - alert: NybxStandbyNotWarm
        expr: nybx_standby_cold == 1 or nybx_standby_lag_seconds > 10
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is not following its leader, so it would be slow to take over. Run nybx admin status on it."

      - alert: NybxLeaderChangesOften
        expr: increase(nybx_terms_total[10m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps losing its lease. Look at Redis and the network."

      - alert: NybxTradingHeld
        expr: nybx_trading_held == 1
        labels: {severity: critical}
        annotations:
          summary: "Redis has lost data, and {{ $labels.instance }} holds trading. Run nybx admin loss."

      # If this leaves a partition with no leader, NybxNoLeader is the critical alert.
      - alert: NybxClockWrong
        expr: nybx_clock_ok == 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "The clock of {{ $labels.instance }} is too far from Redis's for it to lead."

      - alert: NybxRedisUnavailable
        expr: nybx_store_up == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "Redis does not answer {{ $labels.instance }}."

      - alert: NybxRedisTakesNoCommits
        expr: nybx_store_refusing == 1
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "Redis takes no commits from {{ $labels.instance }}, for the cause '{{ $labels.cause }}'. Run nybx admin status."

      - alert: NybxRedisNearlyFull
        expr: nybx_store_memory_bytes / (nybx_store_memory_limit_bytes > 0) > 0.8
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Redis has used {{ $value | humanizePercentage }} of its maxmemory. Raise it, or drop a day."

      - alert: NybxRedisCanLoseData
        expr: nybx_store_warnings > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has warnings about Redis. Run nybx admin status."

      - alert: NybxSlowCommits
        expr: histogram_quantile(0.99, rate(nybx_commit_seconds_bucket[5m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "One commit in a hundred on {{ $labels.instance }} takes over 100 ms. Look at Redis's disk and replicas."

      - alert: NybxPluginDown
        expr: nybx_plugin_up == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "No healthy plugin fills the role {{ $labels.role }} on {{ $labels.instance }}."

      - alert: NybxPluginRestartsOften
        expr: increase(nybx_plugin_restarts_total[10m]) > 2
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.role }} plugin on {{ $labels.instance }} keeps failing. Swap it."

      - alert: NybxPluginConditionDown
        expr: nybx_plugin_conditions_down > 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "A part of the {{ $labels.role }} plugin on {{ $labels.instance }}, such as a FIX session, is down. Run nybx admin status."

      - alert: NybxPluginNotice
        expr: time() - nybx_plugin_last_notice_timestamp_seconds < 3600 and nybx_plugin_last_notice_timestamp_seconds > 0
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.role }} plugin on {{ $labels.instance }} has a notice, such as a late bust. Run nybx admin status."

      - alert: NybxMarketDataStale
        expr: nybx_symbols{state="stale"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} symbols on {{ $labels.instance }} do not trade, for want of market data."

      - alert: NybxLegRecordUnwritable
        expr: nybx_leg_record_up == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.role }} plugin on {{ $labels.instance }} cannot write its record of legs. Look at the disk under node.state_dir."

      - alert: NybxLegsInDoubt
        expr: nybx_legs_in_doubt > 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} legs have no outcome. Run nybx admin legs, and ask the venue."

      - alert: NybxSettlementUnconfirmed
        expr: nybx_legs_unconfirmed > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "No venue has confirmed {{ $value }} legs that an operator settled."

      - alert: NybxSettlementDisputed
        expr: increase(nybx_legs_disputed_total[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "A venue's answer differs from an operator's settlement. The log of {{ $labels.instance }} names the leg."

      - alert: NybxSearchesCutShort
        expr: increase(nybx_limited_searches_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Plans on {{ $labels.instance }} ran past the search budget, so a feasible block may be untraded."
