# Three NATS servers with TLS, and two daemons that share the beds. In this folder:
#
#   ../passwords > .env
#   ./certificates
#   docker compose up -d --build
#
# On one machine this is for rehearsing failures. A real site gives each server a machine of its own.

x-server: &server
  image: nats:2.15-alpine
  restart: unless-stopped
  command: [nats-server, -c, /etc/nats/cluster.conf]

# The server reads each value as configuration, hence the inner quotes.
x-server-environment: &server-environment
  NATS_LISTEN: '"0.0.0.0:4222"'
  NATS_CLUSTER_LISTEN: '"0.0.0.0:6222"'
  NATS_ROUTES: '["nats://nats-1:6222", "nats://nats-2:6222", "nats://nats-3:6222"]'
  NATS_STORE: '"/data"'
  NATS_CERT: '"/certs/server.pem"'
  NATS_KEY: '"/certs/server-key.pem"'
  NATS_CA: '"/certs/ca.pem"'
  ICTAL_DAEMON_PASSWORD: '"${ICTAL_DAEMON_PASSWORD:?set it in .env}"'
  ICTAL_MONITOR_PASSWORD: '"${ICTAL_MONITOR_PASSWORD:?set it in .env}"'
  ICTAL_CLINICIAN_PASSWORD: '"${ICTAL_CLINICIAN_PASSWORD:?set it in .env}"'

x-daemon: &daemon
  build: {context: ../.., dockerfile: deploy/container/Dockerfile}
  restart: unless-stopped
  depends_on: [nats-1, nats-2, nats-3]
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - ./settings:/etc/ictal:ro
    - ./certs/ca.pem:/certs/ca.pem:ro

x-daemon-environment: &daemon-environment
  ICTAL_DAEMON_PASSWORD: ${ICTAL_DAEMON_PASSWORD:?set it in .env}
  ICTAL_CLINICIAN_PASSWORD: ${ICTAL_CLINICIAN_PASSWORD:?set it in .env}

services:
  nats-1:
    <<: *server
    environment: {<<: *server-environment, NATS_NAME: nats-1}
    volumes: ["../nats:/etc/nats:ro", "./certs:/certs:ro", "nats-1:/data"]
    ports: ["127.0.0.1:4222:4222"]
  nats-2:
    <<: *server
    environment: {<<: *server-environment, NATS_NAME: nats-2}
    volumes: ["../nats:/etc/nats:ro", "./certs:/certs:ro", "nats-2:/data"]
    ports: ["127.0.0.1:4223:4222"]
  nats-3:
    <<: *server
    environment: {<<: *server-environment, NATS_NAME: nats-3}
    volumes: ["../nats:/etc/nats:ro", "./certs:/certs:ro", "nats-3:/data"]
    ports: ["127.0.0.1:4224:4222"]

  ictal-1:
    <<: *daemon
    environment: {<<: *daemon-environment, ICTAL_NAME: ictal-1}
    ports: ["127.0.0.1:8480:8480"]
  ictal-2:
    <<: *daemon
    environment: {<<: *daemon-environment, ICTAL_NAME: ictal-2}
    ports: ["127.0.0.1:8481:8480"]

volumes:
  nats-1:
  nats-2:
  nats-3:
