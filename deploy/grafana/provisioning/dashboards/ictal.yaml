apiVersion: 1
providers:
  - name: Ictal
    type: file
    options:
      path: /etc/grafana/dashboards
