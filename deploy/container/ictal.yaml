# The image's own settings: one daemon with its embedded server. Mount a folder on /etc/ictal to replace them.
# A published port reaches the container from beyond its loopback, so both listeners need logins.

name: ictal
data_dir: /var/lib/ictal

nats:
  listen: 0.0.0.0:4222
  users:
    monitor-1: {role: monitor, password: "${ICTAL_MONITOR_PASSWORD}", beds: [icu-1]}
    nurse: {role: clinician, password: "${ICTAL_CLINICIAN_PASSWORD}"}

http:
  listen: 0.0.0.0:8480
  users: {nurse: "${ICTAL_CLINICIAN_PASSWORD}"}
