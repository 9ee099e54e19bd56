# Alerts for the operator, about the daemons. `promtool test rules rules_test.yaml` tests them.

groups:
  - name: ictal
    rules:
      - alert: IctalDown
        expr: up{job="ictal"} == 0
        for: 20s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Unless another daemon is up, no bed is watched."

      - alert: IctalNotScraped
        expr: absent(up{job="ictal"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Prometheus has no target in the job ictal, so no other rule can fire.

      - alert: IctalNotReady
        expr: ictal_ready == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot score beds. Its /readyz says why."

      - alert: IctalLagging
        expr: ictal_lag_seconds > 5
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Frames wait over 5 s on {{ $labels.instance }}, so alerts are late. Add a daemon or processors."

      - alert: IctalNotScoring
        expr: rate(ictal_frames_total[1m]) > 0 and rate(ictal_windows_total[1m]) == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} takes frames and scores none. The beds' signal alerts say why."

      - alert: IctalRestarting
        expr: changes(process_start_time_seconds{job="ictal"}[15m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting. Read its log."

      - alert: IctalProblem
        expr: ictal_problems > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has something to put right. Its log and heartbeats name it."
