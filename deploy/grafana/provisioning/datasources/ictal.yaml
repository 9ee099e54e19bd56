apiVersion: 1
datasources:
  - name: Ictal
    uid: ictal-influx
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    user: grafana
    jsonData:
      dbName: ictal
      httpMode: POST
    secureJsonData:
      password: $INFLUX_READ_PASSWORD
