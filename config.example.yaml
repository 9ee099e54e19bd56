# Every setting, at its default. A file needs only those that differ; `ictal serve` needs no file at all.
# docs/settings.md has the rules of the file. Check one with `ictal config check FILE`.
# Lines that start with "#| " are examples: remove that mark to use them.

data_dir: ""     # where the embedded server keeps its data; empty: a folder named ictal in the user's state folder
name: ""         # this daemon, in heartbeats and InfluxDB; empty: made from the host's name and the HTTP port
log_level: info  # debug, info, warn or error
workers: 0       # how many beds are scored at once; 0: one for each processor
max_beds: 2000   # beds beyond this many are not scored, and get an overload alert

nats:
  url: ""        # an outside server, or several with commas between; empty: run the embedded server
  prefix: ""     # goes before every subject and into the names of streams, so that sites can share a server
  login:         # for the outside server
    user: ""     # with password
    password: "" # best given as "${VARIABLE}", like every secret
    token: ""    # in place of a user and a password
    creds: ""    # a .creds file
    nkey: ""     # a file with an NKey seed
    ca: ""       # a PEM file of the authority that signed the server's certificate; empty: the system's
    tls:
      cert: ""   # this client's certificate, as a PEM file
      key: ""    # its key
  listen: 127.0.0.1:4222 # the embedded server; beyond this machine it needs users or allow_anonymous
  mqtt_listen: ""        # an address for MQTT clients; empty: none
  websocket_listen: ""   # an address for WebSocket clients; empty: none
  websocket_origins: []  # the web pages that may connect to it; empty: only those of the same origin
  tls:
    cert: ""     # the embedded server's certificate, as a PEM file; empty: no TLS
    key: ""      # its key
  allow_anonymous: false # let anyone who can reach the server read EEG and send any message
  #| users:      # accounts on the embedded server
  #|   monitor-1:
  #|     password: ${MONITOR_PASSWORD} # required
  #|     role: monitor                 # monitor, clinician or daemon
  #|     beds: [icu-1]                 # those that a monitor may publish

storage:         # what JetStream keeps; past either limit of a stream, its oldest messages go
  replicas: 1    # copies in a NATS cluster
  partitions: 16 # the shares into which daemons divide the beds; the same for all daemons of a site
  frames:
    max_age: 1h      # EEG, from which a daemon recovers
    max_size: 4GiB   # for all beds
  scores:
    max_age: 7d      # scores, which wait here while InfluxDB is away
    max_size: 1GiB   # for all beds
  alerts:
    max_age: 365d    # alerts and acknowledgements
    max_size: 256MiB # for all beds
  clips:
    max_age: 30d     # the EEG around alerts
    max_size: 1GiB   # for all beds
  trends:
    max_age: 2d      # what the ward page draws its trends and reports from
    max_size: 256MiB # for all beds

http:
  listen: 127.0.0.1:8480 # the ward page, /healthz, /readyz and /metrics; empty: none; beyond this machine it needs users
  hosts: []      # further host names by which browsers reach the ward page
  url: ""        # the page's address in notifications; empty: made from listen and hosts
  tls:
    cert: ""     # a certificate, as a PEM file; empty: plain HTTP
    key: ""      # its key
  #| users:      # logins of the ward page, as name: password
  #|   nurse: ${NURSE_PASSWORD}

influx:
  url: ""        # such as http://127.0.0.1:8086; empty: nothing is recorded
  org: ""        # the organisation; empty for InfluxDB 1.8
  bucket: ictal  # the bucket or, for InfluxDB 1.8, the database
  token: ""      # one that may write to it

#| notify:       # how alerts reach people; docs/paging.md has recipes
#|   - name: nurses     # in logs and metrics
#|     webhook: https://pager.example/hook # gets a POST for each event
#|     priority: medium # this and above
#|     beds: [icu-1]    # the default is all
#|     after: 0s        # only alerts that nobody has acknowledged for this long
#|     patient: false   # whether the patient's label is sent
#|     secret: ${WEBHOOK_SECRET} # signs each call; in base64
#|     headers: {Title: Ictal}   # sent with each call; a value may be a template
#|     template: '{"text": "{{.text}}"}' # in place of the usual body
#|   - name: hospital
#|     alertmanager: http://alertmanager.example:9093 # in place of a webhook
#|   - name: dead-man
#|     heartbeat: https://checks.example/ping # called only while every bed is scored or has its alert
#|     every: 10s       # how often

frames:
  wait: 1s       # how much later signal may arrive while a missing frame is waited for
  bridge: 250ms  # the longest gap that is filled in
  restart: 10s   # an index that falls back by more, while time moves on, starts a new session
  takeover: 5s   # frames that are refused for this long start a new session

late: 10s        # an alert is marked late if its frames waited for longer
backlog: 2m      # when frames have waited for longer, a bed's newest signal is scored first
repeat: 30s      # how often a high-priority alert is published again until it is acknowledged
sound_again: 15m # how long an acknowledgement silences an alert which says that a bed is not being scored

models: [context, graphfrft] # built-in names or model files, whose scores are combined
montage: auto    # longitudinal, as_recorded (each EEG channel is a lead), or auto: the first model's
leads: 0         # how many of the 18 longitudinal leads a bed is meant to have; fewer raise a montage alert; 0: all
#| channels:     # other labels for a monitor's channels; "-" leaves one out
#|   Ch0: Fp1
learn: true      # adapt to each patient from the verdicts and marks of their stay

alerts:
  seizure:
    threshold: 0.98      # the smoothed score that raises an alert at once
    floor: 0.63          # the score above which evidence gathers; this is the one to tune
    evidence: 6s         # how long scores must stand one unit of log-odds above the floor; 0s: only the threshold counts
    baseline: 0.9        # how far the floor rises on a bed whose background scores high; 0: not at all
    release: 0           # the smoothed score below which a seizure counts as over; 0: it follows the floor or the threshold
    smoothing: 1.5s      # the span of scores that are averaged
    min_duration: 0s     # how long the smoothed score must stay at the threshold, or evidence must gather
    merge_gap: 30s       # how much quiet signal resolves the alert
    signal_lost: 1m      # how long without a score resolves it as signal_lost
  burden:
    prolonged: 5m        # a seizure this long raises a prolonged alert
    status: 10m          # a seizure this long raises a status alert
    status_lull: 3m      # so do seizures that keep coming back for as long, with no longer lull, and fill a third of it
    status_share: 0.2    # so do seizures that fill this share
    status_span: 1h      # of this span
  signal:
    no_data: 5s          # how long without a frame raises no_data
    lead_fault: 10s      # how long a lead must be set aside before an alert, while others are still scored
    recovery: 10s        # how long a fault must stay away before its alert resolves
    rate_span: 30s       # the span over which index is compared with time
    rate_tolerance: 0.05 # the share by which they may differ
    overload: 5s         # how long frames may wait to be scored

#| beds:         # one bed's own settings, over those above
#|   icu-1:
#|     expected: true       # raise no_data even if its monitor never connects
#|     models: [context, graphfrft] # as above
#|     montage: as_recorded # as above
#|     leads: 16            # as above
#|     channels: {Ch1: F7}  # added to those above
#|     learn: false         # as above
#|     alerts:              # anything under alerts
#|       seizure: {floor: 0.7}
