package detector_test

import (
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/sources/simulate"
)

var admission = time.Date(2026, 1, 5, 10, 0, 0, 0, time.UTC)

func second(s float64) time.Time { return admission.Add(time.Duration(s * float64(time.Second))) }

var shippedEnsemble = sync.OnceValues(func() (*detector.Ensemble, error) {
	m, err := detector.Builtin("ssgcnet")
	if err != nil {
		return nil, err
	}
	return detector.NewEnsemble(m)
})

// testSettings fixes the seizure rule, so that a change of the default does not move the times that tests expect.
func testSettings(t testing.TB) detector.Settings {
	t.Helper()
	ensemble, err := shippedEnsemble()
	if err != nil {
		t.Fatal(err)
	}
	s := detector.DefaultSettings("icu-1", ensemble)
	s.Rules.Seizure = detector.SeizureRule{Threshold: 0.7, Smoothing: 5 * time.Second, MergeGap: 30 * time.Second, SignalLost: time.Minute}
	return s
}

// eeg is a whole recording, as one frame.
type eeg struct{ dsp.Frame }

func simulated(seconds int, seizure simulate.Episode) eeg {
	p := simulate.NewPatient(1, "s1", admission)
	p.Seizure = seizure
	return eeg{*p.Next(seconds * simulate.Rate)}.clone()
}

func quietEEG(seconds int) eeg { return simulated(seconds, simulate.Episode{}) }

// mixedEEG has low scores, high ones, and the slope between them, where a change shows most.
func mixedEEG() eeg { return simulated(24, simulate.Episode{From: 10, Seconds: 40}) }

func (e eeg) clone() eeg {
	e.Channels, e.Samples = slices.Clone(e.Channels), slices.Clone(e.Samples)
	for c := range e.Samples {
		e.Samples[c] = slices.Clone(e.Samples[c])
	}
	return e
}

func (e eeg) channel(label string) []float32 { return e.Samples[slices.Index(e.Channels, label)] }

// altered changes the samples between two seconds, in the named channels or else in all.
func (e eeg) altered(from, to float64, change func(t float64, v float32) float32, labels ...string) eeg {
	e = e.clone()
	for c, x := range e.Samples {
		if len(labels) == 0 || slices.Contains(labels, e.Channels[c]) {
			for i := int(from * e.Rate); i < min(len(x), int(to*e.Rate)); i++ {
				x[i] = change(float64(i)/e.Rate, x[i])
			}
		}
	}
	return e
}

func held(v float64) func(float64, float32) float32 {
	return func(float64, float32) float32 { return float32(v) }
}

func (e eeg) scaled(by float32, unit string) eeg {
	e.Unit = unit
	return e.altered(0, 1e6, func(_ float64, v float32) float32 { return v * by })
}

// relabelled drops the channels for which rename gives "".
func (e eeg) relabelled(rename func(string) string) eeg {
	out := e
	out.Channels, out.Samples = nil, nil
	for c, label := range e.Channels {
		if label = rename(label); label != "" {
			out.Channels, out.Samples = append(out.Channels, label), append(out.Samples, e.Samples[c])
		}
	}
	return out
}

func (e eeg) only(labels ...string) eeg {
	return e.without(slices.DeleteFunc(slices.Clone(e.Channels), func(l string) bool { return slices.Contains(labels, l) })...)
}

func (e eeg) without(labels ...string) eeg {
	return e.relabelled(func(label string) string {
		if slices.Contains(labels, label) {
			return ""
		}
		return label
	})
}

// resampled is what a monitor with another rate would have recorded.
func (e eeg) resampled(rate float64) eeg {
	const reach = 48
	out, band := e.clone(), min(rate/e.Rate, 1)*0.97
	out.Rate = rate
	for c := range out.Samples {
		out.Samples[c] = make([]float32, int(float64(e.Len())*rate/e.Rate))
	}
	for i := range out.Samples[0] {
		at := float64(i) * e.Rate / rate
		for k := int(at) - reach + 1; k <= int(at)+reach; k++ {
			d := float64(k) - at + 1e-9
			tap := float32(math.Sin(math.Pi*band*d) / (math.Pi * d) * (1 + math.Cos(math.Pi*d/reach)) / 2)
			for c, x := range e.Samples {
				out.Samples[c][i] += tap * x[max(0, min(k, len(x)-1))]
			}
		}
	}
	return out
}

func (e eeg) cut(from, to int) *dsp.Frame {
	f := e.Frame
	f.Index, f.Time, f.Samples = e.Index+int64(from), e.TimeAt(e.Index+int64(from)), nil
	for _, x := range e.Samples {
		f.Samples = append(f.Samples, x[from:min(to, len(x))])
	}
	return &f
}

// between gives the signal between two seconds, in frames of a quarter of a second.
func (e eeg) between(from, to float64) (frames []*dsp.Frame) {
	for i, end, n := int(from*e.Rate), min(e.Len(), int(to*e.Rate)), int(e.Rate/4); i < end; i += n {
		frames = append(frames, e.cut(i, min(i+n, end)))
	}
	return frames
}

func (e eeg) frames() []*dsp.Frame { return e.between(0, 1e6) }

// bedside is a pipeline with all that it has put out.
type bedside struct {
	*detector.Pipeline
	t       testing.TB
	clock   time.Time
	scores  []detector.Score
	changes []detector.Alert
	reports []detector.Report
}

func newBedside(t testing.TB, changes ...func(*detector.Settings)) *bedside {
	settings, b := testSettings(t), &bedside{t: t, clock: admission}
	for _, change := range changes {
		change(&settings)
	}
	b.Pipeline = detector.New(settings, b)
	return b
}

func scored(t testing.TB, e eeg) *bedside { return newBedside(t).send(e.frames()) }

func (b *bedside) Score(s *detector.Score) {
	if !(s.Score >= 0 && s.Score <= 1) {
		b.t.Fatalf("the score at index %d is %g", s.Index, s.Score)
	}
	b.scores = append(b.scores, *s)
}

func (b *bedside) Alert(a *detector.Alert) {
	if slices.ContainsFunc(b.changes, func(old detector.Alert) bool { return old.ID == a.ID && old.Resolution != "" }) {
		b.t.Errorf("%s changed after it had resolved", a.ID)
	}
	b.changes = append(b.changes, *a)
}

func (b *bedside) Report(r *detector.Report) { b.reports = append(b.reports, *r) }

// send delivers frames in real time.
func (b *bedside) send(runs ...[]*dsp.Frame) *bedside {
	for _, f := range slices.Concat(runs...) {
		b.clock = b.clock.Add(f.TimeAt(f.Index + int64(f.Len())).Sub(f.Time))
		b.Push(f, b.clock)
	}
	return b
}

func (b *bedside) silence(seconds int) *bedside {
	for range seconds {
		b.clock = b.clock.Add(time.Second)
		b.Idle(b.clock)
	}
	return b
}

// alerts gives the latest state of each alert that has the reason, or of every alert.
func (b *bedside) alerts(reason string) (latest []detector.Alert) {
	for _, a := range b.changes {
		if i := slices.IndexFunc(latest, func(old detector.Alert) bool { return old.ID == a.ID }); i >= 0 {
			latest[i] = a
		} else if reason == "" || a.Reason == reason {
			latest = append(latest, a)
		}
	}
	return latest
}

func (b *bedside) wantOne(reason, priority, resolution string) detector.Alert {
	b.t.Helper()
	found := b.alerts(reason)
	if len(found) != 1 || found[0].Priority != priority || found[0].Resolution != resolution {
		b.t.Fatalf("want one %s alert of %s priority with the resolution %q, got %+v", reason, priority, resolution, b.alerts(""))
	}
	return found[0]
}

func (b *bedside) wantNone(reason string) {
	b.t.Helper()
	if found := b.alerts(reason); len(found) > 0 {
		b.t.Errorf("unwanted alerts: %+v", found)
	}
}

func (b *bedside) wantScores(want []detector.Score, tolerance float64) {
	b.t.Helper()
	if len(b.scores) != len(want) || len(want) == 0 {
		b.t.Fatalf("%d scores, want %d", len(b.scores), len(want))
	}
	for i, s := range b.scores {
		if math.Abs(s.Score-want[i].Score) > tolerance || s.UsableLeads != want[i].UsableLeads {
			b.t.Fatalf("window %d: %.4f on %d leads, want %.4f on %d", i, s.Score, s.UsableLeads, want[i].Score, want[i].UsableLeads)
		}
	}
}

// leadsAt is how many leads the window that ends at a second was scored on; 0 if it was not.
func (b *bedside) leadsAt(s float64) int {
	for _, score := range b.scores {
		if score.Time.Equal(second(s)) {
			return score.UsableLeads
		}
	}
	return 0
}

func wantTime(t testing.TB, what string, got time.Time, from, to float64) {
	t.Helper()
	if s := got.Sub(admission).Seconds(); s < from || s > to {
		t.Errorf("%s is at %g s, want %g to %g", what, s, from, to)
	}
}

func asRecorded(s *detector.Settings) { s.Montage = dsp.AsRecorded }

// ids lists every change of an alert.
func (b *bedside) ids() (ids []string) {
	for _, a := range b.changes {
		ids = append(ids, a.ID+" "+a.Priority+" "+a.Resolution)
	}
	return ids
}
