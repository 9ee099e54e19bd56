package e2e

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/files/edf"
	"github.com/ictal/ictal/internal/files/recording"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

// rate is that of the simulated patients, and of the real seizure.
const rate = simulate.Rate

// eeg is a whole recording as one frame. Its sessions and times are a monitor's to set.
type eeg stream.Frame

func simulated(seconds int, seizure simulate.Episode) *eeg {
	p := simulate.NewPatient(1, "s1", time.Now().Truncate(time.Second))
	p.Seizure = seizure
	return (*eeg)(p.Next(seconds * rate))
}

func quiet(seconds int) *eeg { return simulated(seconds, simulate.Episode{}) }

// seizing has a seizure from 10 s to 50 s.
func seizing(seconds int) *eeg { return simulated(seconds, simulate.Episode{From: 10, Seconds: 40}) }

func realSeizure(t *testing.T) string {
	return testenv.Data(t, "chbmit", "sub-chb05", "sub-chb05_task-seizure_run-01_eeg.edf")
}

func read(t *testing.T, path string) *eeg {
	f, err := recording.Open(path, func(string) {})
	must(t, err)
	defer f.Close()
	c, err := f.Select(dsp.Longitudinal)
	must(t, err)
	e := &eeg{Session: "s1", Time: time.Now().Truncate(time.Second), Rate: c.Rate, Channels: c.Labels, Samples: make([][]float32, len(c.Labels))}
	_, err = f.Play(c, time.Second, func(frame *dsp.Frame) error {
		for i, x := range frame.Samples {
			e.Samples[i] = append(e.Samples[i], x...)
		}
		return nil
	})
	must(t, err)
	return e
}

func (e *eeg) file(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "eeg.edf")
	must(t, os.WriteFile(path, (&edf.Recording{Start: e.Time, Rate: e.Rate, Labels: e.Channels, Samples: e.Samples}).Encode(), 0o600))
	return path
}

// frame cuts out some samples.
func (e *eeg) frame(from, to int) *stream.Frame {
	f := stream.Frame(*e)
	f.Index, f.Time, f.Samples = int64(from), e.Time.Add(time.Duration(float64(from)/e.Rate*float64(time.Second))), slices.Clone(e.Samples)
	for c, x := range f.Samples {
		f.Samples[c] = x[from:to]
	}
	return &f
}

// send publishes the signal between two seconds, all at once.
func (e *eeg) send(t testing.TB, client *stream.Client, bed string, from, to int) {
	t.Helper()
	for i := from * rate; i < to*rate; i += rate / 2 {
		must(t, client.Publish(bed, e.frame(i, i+rate/2)))
	}
}

// play publishes in the background, at a multiple of real time, until the test ends or stop is called. It goes round
// the recording again and again, with an index that keeps rising.
func (e *eeg) play(t *testing.T, client *stream.Client, bed string, speed float64) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	done, began := make(chan struct{}), time.Now()
	go func() {
		defer close(done)
		const length = rate / 4
		for i := 0; ; i += length {
			elapsed := time.Duration(i) * time.Second / rate
			select {
			case <-ctx.Done():
				return
			case <-time.After(time.Until(began.Add(time.Duration(float64(elapsed+time.Second/4) / speed)))):
			}
			f := e.frame(i%len(e.Samples[0]), i%len(e.Samples[0])+length)
			f.Index, f.Time = int64(i), began.Add(elapsed)
			_ = client.Publish(bed, f) // a monitor goes on, whatever becomes of a frame
		}
	}()
	stop = func() { cancel(); <-done }
	t.Cleanup(stop)
	return stop
}

// detect returns the scores of `ictal detect`, by the window's end in seconds.
func detect(t *testing.T, path string) map[float64]float64 {
	out := filepath.Join(t.TempDir(), "scores.csv")
	run(t, 0, "detect", path, "--scores", out)
	table, err := os.ReadFile(out)
	must(t, err)
	scores := map[float64]float64{}
	for _, line := range strings.Fields(string(table))[1:] {
		cells := strings.Split(line, ",")
		end, err := strconv.ParseFloat(cells[0], 64)
		must(t, err)
		scores[end], err = strconv.ParseFloat(cells[1], 64)
		must(t, err)
	}
	if len(scores) == 0 {
		t.Fatal("detect scored nothing")
	}
	return scores
}

// sameScores checks that each window was scored once, and as detect scores it.
func sameScores(t *testing.T, got []stream.Score, want map[float64]float64, tolerance float64) {
	t.Helper()
	seen := map[int64]bool{}
	for _, s := range got {
		score, ok := want[float64(s.Index)/rate]
		if !ok || seen[s.Index] || math.Abs(s.Score-score) > tolerance {
			t.Fatalf("%s at %g s: score %g, want %g (a window of detect: %t, seen before: %t)", s.Bed, float64(s.Index)/rate, s.Score, score, ok, seen[s.Index])
		}
		seen[s.Index] = true
	}
	if len(got) != len(want) {
		t.Fatalf("%d windows were scored, want %d", len(got), len(want))
	}
}
