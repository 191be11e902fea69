apiVersion: 1
providers:
  - name: decompound
    type: file
    options:
      path: /etc/grafana/dashboards
