# The service's settings. /usr/share/doc/ictal/config.example.yaml lists them all.
# As it stands, only this machine can reach the daemon. Remove "#| " from a line to use it, and put secrets in ictal.env.

data_dir: /var/lib/ictal

#| nats:
#|   listen: 0.0.0.0:4222
#|   tls: {cert: server.pem, key: server-key.pem} # the group ictal must be able to read them
#|   users:
#|     monitor-1: {role: monitor, password: "${ICTAL_MONITOR_PASSWORD}", beds: [icu-1]}
#|     nurse: {role: clinician, password: "${ICTAL_CLINICIAN_PASSWORD}"}

#| http:
#|   listen: 0.0.0.0:8480
#|   hosts: [ward.example]
#|   tls: {cert: server.pem, key: server-key.pem}
#|   users: {nurse: "${ICTAL_CLINICIAN_PASSWORD}"}

#| influx:
#|   url: http://127.0.0.1:8086
#|   token: ${INFLUX_TOKEN}
