# Both daemons read this file, so a bed has the same rules whichever holds it. NATS users are in deploy/nats/roles.conf.

name: ${ICTAL_NAME}

nats:
  url: tls://nats-1:4222,tls://nats-2:4222,tls://nats-3:4222
  login: {user: ictal, password: "${ICTAL_DAEMON_PASSWORD}", ca: /certs/ca.pem}

storage:
  replicas: 3

http:
  listen: 0.0.0.0:8480
  hosts: [ictal-1, ictal-2]
  users: {nurse: "${ICTAL_CLINICIAN_PASSWORD}"}
