package bench

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/internal/ward/metrics"
	"github.com/ictal/ictal/stream"
)

const (
	frameSamples = simulate.Rate / 8
	frameLength  = time.Second / 8
	// The monitors start at moments spread over this many frames, as a ward's are not in step.
	stagger = 4
	// All beds play one loop of simulated EEG, each from another place, so that making it costs nothing in the run.
	loopFrames = 8 * 120
)

// ward is the monitors, and the subscriber that times their scores.
type ward struct {
	names          []string
	numbers        map[string]int
	loop           []stream.Frame
	hop            time.Duration
	start          time.Time
	warmUp, length time.Duration
	peak           int64

	mu        sync.Mutex
	latencies []time.Duration
}

func newWard(beds int, signal dsp.Signal, length time.Duration) *ward {
	seconds := func(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
	w := &ward{numbers: map[string]int{}, hop: seconds(signal.Hop), warmUp: seconds(signal.Window) + 2*time.Second, length: length}
	for i := range beds {
		w.names = append(w.names, fmt.Sprint("bench-", i))
		w.numbers[w.names[i]] = i
	}
	patient := simulate.NewPatient(2, "", time.Time{})
	for range loopFrames {
		f := stream.Frame(*patient.Next(frameSamples))
		f.Samples = slices.Clone(f.Samples)
		for c, x := range f.Samples {
			f.Samples[c] = slices.Clone(x)
		}
		w.loop = append(w.loop, f)
	}
	return w
}

// delay is how long after the ward's start a bed's begins.
func (w *ward) delay(bed int) time.Duration {
	return time.Duration(bed%stagger)*frameLength + frameLength*time.Duration(bed)/time.Duration(len(w.names))
}

// play sends the frames that fall due between two moments of the run.
func (w *ward) play(ctx context.Context, client *stream.Client, from, to time.Duration) error {
	for round := int(from / frameLength); round < int(to/frameLength) && ctx.Err() == nil; round++ {
		for bed, name := range w.names {
			n := round - bed%stagger
			if n < 0 {
				continue
			}
			f := w.loop[(n+37*bed)%loopFrames]
			f.Index, f.Time = int64(n*frameSamples), w.start.Add(w.delay(bed)+time.Duration(n)*frameLength)
			time.Sleep(time.Until(f.Time.Add(frameLength)))
			if err := client.Publish(name, &f); err != nil {
				return err
			}
		}
		w.peak = max(w.peak, metrics.Memory())
	}
	return ctx.Err()
}

// The windows that count end within these moments of a bed's own time. All of them are sent while the profile runs.
func (w *ward) first() time.Duration { return w.warmUp }
func (w *ward) last() time.Duration  { return w.warmUp + w.length - stagger*frameLength }

func (w *ward) windows() int { return len(w.names) * int(w.last()/w.hop-w.first()/w.hop) }

func (w *ward) hear(s stream.Score) {
	end := time.Duration(s.Index) * time.Second / simulate.Rate
	if end > w.first() && end <= w.last() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.latencies = append(w.latencies, time.Since(w.start)-w.delay(w.numbers[s.Bed])-(end+frameLength-1)/frameLength*frameLength)
	}
}

// finish gives the last scores two seconds to come.
func (w *ward) finish(ctx context.Context) []time.Duration {
	for deadline := time.Now().Add(2 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		w.mu.Lock()
		latencies := slices.Clone(w.latencies)
		w.mu.Unlock()
		if len(latencies) >= w.windows() || time.Now().After(deadline) || ctx.Err() != nil {
			return latencies
		}
	}
}
