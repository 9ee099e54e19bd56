# The daemon's settings. NATS users are in deploy/nats/roles.conf.

name: ictal

nats:
  url: nats://nats:4222
  login: {user: ictal, password: "${ICTAL_DAEMON_PASSWORD}"}

http:
  listen: 0.0.0.0:8480
  hosts: [ictal]
  users: {nurse: "${ICTAL_CLINICIAN_PASSWORD}"}

influx:
  url: http://influxdb:8086
  token: ${INFLUX_TOKEN}
