# What to add to a Prometheus server's configuration. The rules expect the job to be named ictal.

global:
  evaluation_interval: 10s

rule_files: [rules.yaml]

scrape_configs:
  - job_name: ictal
    scrape_interval: 10s # ictal_lag_seconds covers 10 s, so a longer interval misses some
    static_configs:
      - targets: ["127.0.0.1:8480"] # every daemon
