# One daemon, with NATS, InfluxDB and Grafana. In this folder:
#
#   ../passwords > .env
#   docker compose up -d --build
#
# Nothing here has TLS, so the ports are open to this machine only.

services:
  ictal:
    build: {context: ../.., dockerfile: deploy/container/Dockerfile}
    restart: unless-stopped
    depends_on: [nats] # not InfluxDB: points wait for it
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      ICTAL_DAEMON_PASSWORD: ${ICTAL_DAEMON_PASSWORD:?set it in .env}
      ICTAL_CLINICIAN_PASSWORD: ${ICTAL_CLINICIAN_PASSWORD:?set it in .env}
      INFLUX_TOKEN: ictal:${INFLUX_WRITE_PASSWORD:?set it in .env}
    volumes:
      - ./settings:/etc/ictal:ro # the folder, because a mounted file goes stale when an editor replaces it
    ports: ["127.0.0.1:8480:8480"]

  nats:
    image: nats:2.15-alpine
    restart: unless-stopped
    command: [nats-server, -c, /etc/nats/single.conf]
    environment: # the server reads each value as configuration, hence the inner quotes
      ICTAL_DAEMON_PASSWORD: '"${ICTAL_DAEMON_PASSWORD:?set it in .env}"'
      ICTAL_MONITOR_PASSWORD: '"${ICTAL_MONITOR_PASSWORD:?set it in .env}"'
      ICTAL_CLINICIAN_PASSWORD: '"${ICTAL_CLINICIAN_PASSWORD:?set it in .env}"'
    volumes:
      - ../nats:/etc/nats:ro
      - nats:/data
    ports: ["127.0.0.1:4222:4222"]

  influxdb:
    image: influxdb:1.8.10
    restart: unless-stopped
    environment: # the database and its users are made at the first start only
      INFLUXDB_DB: ictal
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?set it in .env}
      INFLUXDB_WRITE_USER: ictal
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUX_WRITE_PASSWORD:?set it in .env}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUX_READ_PASSWORD:?set it in .env}
    volumes:
      - influxdb:/var/lib/influxdb

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/ictal.json
      INFLUX_READ_PASSWORD: ${INFLUX_READ_PASSWORD:?set it in .env}
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

volumes:
  nats:
  influxdb:
  grafana:
