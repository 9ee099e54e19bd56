// Package metrics counts a daemon's work, for /metrics and InfluxDB.
package metrics

import (
	"runtime"
	rtmetrics "runtime/metrics"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/ward/store"
)

// Metrics is what /metrics shows. No label holds a bed, so their number does not grow with the ward.
type Metrics struct {
	Registry *prometheus.Registry

	NATSErrors, StoreErrors prometheus.Counter
	Bad, Refused            Drops
	Alerts, Points, Clips   *prometheus.CounterVec

	frames, windows    prometheus.Counter
	repeated, replaced Drops
	decoding, scoring  prometheus.Counter
	latency            prometheus.Histogram
	lag                prometheus.Gauge

	mu     sync.Mutex
	period store.Load // the sums since its Time
}

// Drops counts frames for both /metrics and the period's load.
type Drops struct {
	prometheus.Counter
	m *Metrics
}

// Inc counts one.
func (d Drops) Inc() {
	d.Counter.Inc()
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	d.m.period.Drops++
}

// New returns metrics at zero.
func New() *Metrics {
	m := &Metrics{Registry: prometheus.NewRegistry(), period: store.Load{Time: time.Now()}}
	m.Registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(m.Registry)
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return add.NewCounterVec(prometheus.CounterOpts{Name: "ictal_" + name + "_total", Help: help}, labels)
	}
	m.frames = counters("frames", "Frames taken from the stream.").WithLabelValues()
	m.windows = counters("windows", "Windows scored and stored.").WithLabelValues()
	m.NATSErrors = counters("nats_errors", "Errors reported by the NATS client, such as dropped requests.").WithLabelValues()
	m.StoreErrors = counters("store_errors", "Writes and reads of JetStream that had to be repeated.").WithLabelValues()
	dropped := counters("frames_dropped", "Frames that were of no use.", "reason")
	m.Bad, m.repeated = Drops{dropped.WithLabelValues("bad_frame"), m}, Drops{dropped.WithLabelValues("repeated"), m}
	m.replaced, m.Refused = Drops{dropped.WithLabelValues("replaced_session"), m}, Drops{dropped.WithLabelValues("bed_refused"), m}
	busy := counters("worker_seconds", "Time that workers have spent on frames.", "stage")
	m.decoding, m.scoring = busy.WithLabelValues("decode"), busy.WithLabelValues("pipeline")
	m.Alerts = counters("alerts", "Changes of alerts.", "kind", "reason", "state")
	m.Points = counters("influx_points", "Points sent to InfluxDB: written, refused for good, or to be sent again.", "result")
	m.latency = add.NewHistogram(prometheus.HistogramOpts{
		Name: "ictal_score_latency_seconds", Help: "From the arrival of a window's last frame to the storing of its score.",
		Buckets: []float64{.002, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 60},
	})
	m.lag = add.NewGauge(prometheus.GaugeOpts{Name: "ictal_lag_seconds", Help: "The longest that a frame waited, over the last 10 s."})
	m.Clips = counters("clips", "Seizure alerts whose EEG was kept to its end, or was lost.", "result")
	return m
}

// Gauge adds one that is read when it is shown.
func (m *Metrics) Gauge(name, help string, value func() int) {
	promauto.With(m.Registry).NewGaugeFunc(prometheus.GaugeOpts{Name: "ictal_" + name, Help: help}, func() float64 { return float64(value()) })
}

// Counter adds one that is read when it is shown.
func (m *Metrics) Counter(name, help string, value func() int64) {
	promauto.With(m.Registry).NewCounterFunc(prometheus.CounterOpts{Name: "ictal_" + name + "_total", Help: help}, func() float64 { return float64(value()) })
}

// Verdict counts a frame that was of no use.
func (m *Metrics) Verdict(v dsp.Verdict) {
	switch v {
	case dsp.Repeated:
		m.repeated.Inc()
	case dsp.Replaced:
		m.replaced.Inc()
	case dsp.Overfull:
		m.Bad.Inc()
	case dsp.Used:
	}
}

// Frame counts one that was taken from the stream.
func (m *Metrics) Frame(wait, decoding, scoring time.Duration) {
	m.frames.Inc()
	m.decoding.Add(decoding.Seconds())
	m.scoring.Add(scoring.Seconds())
	m.mu.Lock()
	defer m.mu.Unlock()
	m.period.LagSeconds = max(m.period.LagSeconds, wait.Seconds())
}

// Window counts one whose score has been stored.
func (m *Metrics) Window(latency time.Duration) {
	m.windows.Inc()
	m.latency.Observe(latency.Seconds())
	m.mu.Lock()
	defer m.mu.Unlock()
	m.period.WindowsPerSecond++
	m.period.LatencySeconds += latency.Seconds()
}

// Load closes the period, and starts the next.
func (m *Metrics) Load() store.Load {
	now := time.Now()
	m.mu.Lock()
	l := m.period
	m.period = store.Load{Time: now}
	m.mu.Unlock()
	l.LatencySeconds /= max(l.WindowsPerSecond, 1)
	l.WindowsPerSecond /= now.Sub(l.Time).Seconds()
	l.Time, l.MemoryBytes, l.Goroutines = now, Memory(), runtime.NumGoroutine()
	m.lag.Set(l.LagSeconds)
	return l
}

// Memory is the bytes that this process holds from the system.
func Memory() int64 {
	memory := []rtmetrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	rtmetrics.Read(memory)
	return int64(memory[0].Value.Uint64() - memory[1].Value.Uint64())
}
