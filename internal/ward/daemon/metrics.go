package daemon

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

// metrics is what /metrics shows. No label holds a bed, so their number does not grow with the ward.
type metrics struct {
	registry *prometheus.Registry

	frames, windows, natsErrors, storeErrors prometheus.Counter
	bad, repeated, replaced, refused         drops
	decoding, scoring                        prometheus.Counter
	alerts, points                           *prometheus.CounterVec
	latency                                  prometheus.Histogram
	lag                                      prometheus.Gauge

	mu     sync.Mutex
	period store.Load // the sums since its Time
}

// drops counts frames for both /metrics and the period's load.
type drops struct {
	prometheus.Counter
	m *metrics
}

func (d drops) Inc() {
	d.Counter.Inc()
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	d.m.period.Drops++
}

func newMetrics(d *Daemon) *metrics {
	m := &metrics{registry: prometheus.NewRegistry(), period: store.Load{Time: time.Now()}}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(m.registry)
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return add.NewCounterVec(prometheus.CounterOpts{Name: "ictal_" + name + "_total", Help: help}, labels)
	}
	gauge := func(name, help string, value func() int) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: "ictal_" + name, Help: help}, func() float64 { return float64(value()) })
	}
	m.frames = counters("frames", "Frames taken from the stream.").WithLabelValues()
	m.windows = counters("windows", "Windows scored and stored.").WithLabelValues()
	m.natsErrors = counters("nats_errors", "Errors reported by the NATS client, such as dropped requests.").WithLabelValues()
	m.storeErrors = counters("store_errors", "Writes and reads of JetStream that had to be repeated.").WithLabelValues()
	dropped := counters("frames_dropped", "Frames that were of no use.", "reason")
	m.bad, m.repeated = drops{dropped.WithLabelValues("bad_frame"), m}, drops{dropped.WithLabelValues("repeated"), m}
	m.replaced, m.refused = drops{dropped.WithLabelValues("replaced_session"), m}, drops{dropped.WithLabelValues("bed_refused"), m}
	busy := counters("worker_seconds", "Time that workers have spent on frames.", "stage")
	m.decoding, m.scoring = busy.WithLabelValues("decode"), busy.WithLabelValues("pipeline")
	m.alerts = counters("alerts", "Changes of alerts.", "kind", "reason", "state")
	m.points = counters("influx_points", "Points sent to InfluxDB: written, refused for good, or to be sent again.", "result")
	m.latency = add.NewHistogram(prometheus.HistogramOpts{
		Name: "ictal_score_latency_seconds", Help: "From the arrival of a window's last frame to the storing of its score.",
		Buckets: []float64{.002, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 60},
	})
	m.lag = add.NewGauge(prometheus.GaugeOpts{Name: "ictal_lag_seconds", Help: "The longest that a frame waited, over the last 10 s."})
	gauge("beds", "Beds that this daemon holds.", func() int { return int(d.beds.Load()) })
	gauge("partitions", "Partitions that this daemon holds.", func() int { return len(d.holding()) })
	gauge("problems", "Things that an operator should put right; heartbeats and the log name them.", func() int { return len(d.Problems()) })
	gauge("ready", "1 while /readyz says so.", func() int {
		if d.unready() != "" {
			return 0
		}
		return 1
	})
	return m
}

func (m *metrics) count(v dsp.Verdict) {
	switch v {
	case dsp.Repeated:
		m.repeated.Inc()
	case dsp.Replaced:
		m.replaced.Inc()
	case dsp.Used:
	}
}

func (m *metrics) frame(wait, decoding, scoring time.Duration) {
	m.frames.Inc()
	m.decoding.Add(decoding.Seconds())
	m.scoring.Add(scoring.Seconds())
	m.mu.Lock()
	defer m.mu.Unlock()
	m.period.LagSeconds = max(m.period.LagSeconds, wait.Seconds())
}

func (m *metrics) window(latency time.Duration) {
	m.windows.Inc()
	m.latency.Observe(latency.Seconds())
	m.mu.Lock()
	defer m.mu.Unlock()
	m.period.WindowsPerSecond++
	m.period.LatencySeconds += latency.Seconds()
}

func (m *metrics) influx() func(result string, points int) {
	return func(result string, points int) { m.points.WithLabelValues(result).Add(float64(points)) }
}

// load closes the period, and starts the next.
func (m *metrics) load() store.Load {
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
