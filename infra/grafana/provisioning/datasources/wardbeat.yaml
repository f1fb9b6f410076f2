apiVersion: 1
datasources:
  - name: Wardbeat
    uid: wardbeat
    type: grafana-postgresql-datasource
    url: $WARDBEAT_GRAFANA_DATABASE_HOST
    user: wardbeat_grafana
    editable: false
    jsonData:
      database: $WARDBEAT_GRAFANA_DATABASE
      sslmode: $WARDBEAT_GRAFANA_SSLMODE
      postgresVersion: 1500
      timescaledb: true
      timeInterval: 1m
      maxOpenConns: 8
    secureJsonData:
      password: $WARDBEAT_GRAFANA_PASSWORD
