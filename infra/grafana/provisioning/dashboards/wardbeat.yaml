apiVersion: 1
providers:
  - name: Wardbeat
    folder: Wardbeat
    type: file
    options:
      path: /etc/grafana/wardbeat
