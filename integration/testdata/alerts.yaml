# Cases for 'promtool test rules'.
rule_files: [../../config/alerts.yaml]
evaluation_interval: 15s
tests:
  - interval: 1m
    input_series:
      - {series: 'nybx_leader{partition="led", instance="a"}', values: 1x5}
      - {series: 'nybx_leader{partition="led", instance="b"}', values: 0x5}
      - {series: 'nybx_leader{partition="idle", instance="c"}', values: 0x5}
      - {series: 'nybx_leader{partition="gone", instance="d"}', values: 1 stale}
      - {series: 'nybx_store_refusing{cause="full", instance="c"}', values: 1x5}
      - {series: 'nybx_store_refusing{cause="replicas", instance="c"}', values: 0x5}
      - {series: 'nybx_store_memory_bytes{instance="a"}', values: 90x5}
      - {series: 'nybx_store_memory_limit_bytes{instance="a"}', values: 0x5}
      - {series: 'nybx_store_memory_bytes{instance="c"}', values: 90x5}
      - {series: 'nybx_store_memory_limit_bytes{instance="c"}', values: 100x5}
    promql_expr_test:
      - expr: count by (alertname, partition, cause, instance) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - {labels: '{alertname="NybxNoLeader", partition="idle"}', value: 1}
          - {labels: '{alertname="NybxNoLeader", partition="gone"}', value: 1}
          - {labels: '{alertname="NybxRedisTakesNoCommits", cause="full", instance="c"}', value: 1}
          - {labels: '{alertname="NybxRedisNearlyFull", instance="c"}', value: 1}
