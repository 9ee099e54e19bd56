// Package bench finds how many standard beds a machine holds: 19 channels at 256 Hz, in 8 binary frames a second,
// through a real daemon and its NATS server.
package bench

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/daemon"
	"github.com/ictal/ictal/internal/ward/metrics"
	"github.com/ictal/ictal/stream"
)

// A ward is held if every window is scored, and 99% of the scores are out within this of their last frame.
const latencyLimit = 100 * time.Millisecond

// Trial is one ward's run. The monitors run in the same process, and their cost is in it.
type Trial struct {
	Beds    int  `json:"beds"`
	Held    bool `json:"held"`
	Windows int  `json:"windows"`
	Missing int  `json:"missing"`
	// Latency is from when a window's last frame was due to be sent, to its score's arrival at a subscriber.
	Latency      Latency `json:"latency_ms"`
	Cores        float64 `json:"cores_busy"`
	CPUPerBed    float64 `json:"cpu_ms_per_bed_second"`
	Memory       float64 `json:"memory_mb"` // the most that the process held
	MemoryPerBed float64 `json:"memory_mb_per_bed"`
	Stages       []Stage `json:"stages"`
}

// Shortfall says why the ward was not held, or is "".
func (t *Trial) Shortfall() string {
	switch limit := latencyLimit.Seconds() * 1000; {
	case t.Missing > 0:
		return fmt.Sprintf("%d of %d windows had no score in time", t.Missing, t.Windows)
	case t.Latency.P99 > limit:
		return fmt.Sprintf("the slowest 1%% of scores took %.0f ms or more, and the limit is %.0f ms", t.Latency.P99, limit)
	}
	return ""
}

// Latency is percentiles, in milliseconds.
type Latency struct {
	P50 float64 `json:"p50"`
	P90 float64 `json:"p90"`
	P99 float64 `json:"p99"`
	Max float64 `json:"max"`
}

// Run plays a ward for some seconds after its first windows have filled.
func Run(ctx context.Context, c *config.Config, beds int, length time.Duration, log *slog.Logger) (*Trial, error) {
	own := *c
	own.MaxBeds, own.Beds = beds, nil
	d, err := daemon.StartScratch(ctx, &own, false, log)
	if err != nil {
		return nil, err
	}
	defer d.Stop()
	monitors, err := stream.Connect(d.NATSURL, "")
	if err != nil {
		return nil, err
	}
	defer monitors.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	w := newWard(beds, d.Signal(), length)
	debug.FreeOSMemory()
	idle := metrics.Memory()
	w.start = time.Now()
	if err := monitors.OnScore(ctx, "", w.hear); err != nil {
		return nil, err
	}
	if err := w.play(ctx, monitors, 0, w.warmUp); err != nil {
		return nil, err
	}
	var profile bytes.Buffer
	if err := pprof.StartCPUProfile(&profile); err != nil {
		return nil, err
	}
	err = w.play(ctx, monitors, w.warmUp, w.warmUp+length)
	if pprof.StopCPUProfile(); err != nil {
		return nil, err
	}
	latencies := w.finish(ctx)
	t := &Trial{Beds: beds, Windows: w.windows(), Missing: w.windows() - len(latencies), Memory: float64(w.peak) / 1e6}
	t.MemoryPerBed = float64(w.peak-idle) / 1e6 / float64(beds)
	if slices.Sort(latencies); len(latencies) > 0 {
		at := func(q float64) float64 {
			return latencies[int(math.Ceil(q*float64(len(latencies))))-1].Seconds() * 1000
		}
		t.Latency = Latency{at(0.5), at(0.9), at(0.99), at(1)}
	}
	t.Held = t.Shortfall() == ""
	var busy time.Duration
	if t.Stages, busy, err = stages(&profile); err != nil {
		return nil, fmt.Errorf("reading the profile: %w", err)
	}
	t.Cores = busy.Seconds() / length.Seconds()
	t.CPUPerBed = 1000 * t.Cores / float64(beds)
	return t, ctx.Err()
}

// Search runs trials until it knows the largest ward that is held to within a tenth. It returns that trial, or nil.
func Search(run func(beds int) (*Trial, error)) (best *Trial, err error) {
	const most = 100_000
	low, high := 0, most+1
	for beds := 50; beds > low && beds < high && 10*(high-low) > low; {
		t, err := run(beds)
		if err != nil {
			return nil, err
		}
		if t.Held {
			best, low = t, beds
		} else {
			high = beds
		}
		if high <= most {
			beds = (low + high) / 2
		} else { // aim at nearly full cores, in steps that cannot run the machine out of memory
			beds = min(most, int(float64(beds)*min(6, max(1.2, 0.85*float64(runtime.GOMAXPROCS(0))/t.Cores))))
		}
	}
	return best, nil
}
