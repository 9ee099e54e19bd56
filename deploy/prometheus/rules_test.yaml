rule_files: [rules.yaml]
evaluation_interval: 10s

tests:
  - name: each fault fires its own rule, and a brief one fires none
    interval: 10s
    input_series:
      - {series: 'up{job="ictal", instance="dead"}', values: 1x5 0x30}
      - {series: 'ictal_ready{instance="unready"}', values: 1x5 0x30}
      - {series: 'ictal_lag_seconds{instance="slow"}', values: 0x5 9x30}
      - {series: 'ictal_frames_total{instance="blind"}', values: 0+80x36}
      - {series: 'ictal_windows_total{instance="blind"}', values: 7x36}
      - {series: 'process_start_time_seconds{job="ictal", instance="crashing"}', values: 1x5 2x5 3x5 4x18}
      - {series: 'ictal_problems{instance="troubled"}', values: 0x5 1x30}
      - {series: 'up{job="ictal", instance="well"}', values: 1x28 0 1x6}
      - {series: 'ictal_ready{instance="well"}', values: 1x28 0 0 1x5}
      - {series: 'ictal_lag_seconds{instance="well"}', values: 0x27 9 9 9 0x5}
      - {series: 'ictal_frames_total{instance="well"}', values: 0+80x36}
      - {series: 'ictal_windows_total{instance="well"}', values: 0+20x36}
      - {series: 'process_start_time_seconds{job="ictal", instance="well"}', values: 1x29 2x6}
      - {series: 'ictal_problems{instance="well"}', values: 0x27 1 1 1 0x5}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="IctalDown", instance="dead"}', value: 1}
          - {labels: '{alertname="IctalNotReady", instance="unready"}', value: 1}
          - {labels: '{alertname="IctalLagging", instance="slow"}', value: 1}
          - {labels: '{alertname="IctalNotScoring", instance="blind"}', value: 1}
          - {labels: '{alertname="IctalRestarting", instance="crashing"}', value: 1}
          - {labels: '{alertname="IctalProblem", instance="troubled"}', value: 1}

  - name: a job with no target is not taken for a healthy one
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples:
          - {labels: '{alertname="IctalNotScraped"}', value: 1}
