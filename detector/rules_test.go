package detector_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/sources/simulate"
)

// stretch is a score that holds for some seconds. A negative one is no score at all.
type stretch struct{ score, seconds float64 }

func TestSeizureRule(t *testing.T) {
	plain := detector.SeizureRule{Threshold: 0.8, MergeGap: 10 * time.Second, SignalLost: time.Minute}
	smooth, patient, strict := plain, plain, plain
	smooth.Smoothing, patient.MinDuration, strict.Release = 2*time.Second, 3*time.Second, 0.7
	for name, c := range map[string]struct {
		rule   detector.SeizureRule
		scores []stretch
		want   [][3]float64 // onset, raised, end
	}{
		"the onset is the first ictal window's start": {plain, []stretch{{0, 10}, {1, 5}, {0, 20}}, [][3]float64{{6.5, 10.5, 15}}},
		"smoothing passes over a spike":               {smooth, []stretch{{0, 10}, {1, 1.5}, {0, 20}}, nil},
		"smoothing delays the alert, not the onset":   {smooth, []stretch{{0, 10}, {1, 5}, {0, 20}}, [][3]float64{{6.5, 12, 15}}},
		"the start of a stream gains nothing":         {smooth, []stretch{{-1, 10}, {1, 5}, {0, 20}}, [][3]float64{{6.5, 12, 15}}},
		"too short":                                   {patient, []stretch{{0, 10}, {1, 3}, {0, 1}, {1, 3}, {0, 20}}, nil},
		"long enough":                                 {patient, []stretch{{0, 10}, {1, 4}, {0, 20}}, [][3]float64{{6.5, 13.5, 14}}},
		"a middling score starts nothing":             {plain, []stretch{{0.6, 40}}, nil},
		"a middling score keeps a seizure going":      {plain, []stretch{{0, 10}, {1, 5}, {0.6, 30}, {0, 20}}, [][3]float64{{6.5, 10.5, 45}}},
		"unless it is below the release":              {strict, []stretch{{0, 10}, {1, 5}, {0.6, 30}}, [][3]float64{{6.5, 10.5, 15}}},
		"a lull within the merge gap":                 {plain, []stretch{{0, 10}, {1, 5}, {0, 9.5}, {1, 5}, {0, 20}}, [][3]float64{{6.5, 10.5, 29.5}}},
		"a lull of the merge gap":                     {plain, []stretch{{0, 10}, {1, 5}, {0, 10}, {1, 5}, {0, 20}}, [][3]float64{{6.5, 10.5, 15}, {21.5, 25.5, 30}}},
		"time without scores is no lull":              {plain, []stretch{{0, 10}, {1, 5}, {-1, 50}, {1, 5}}, [][3]float64{{6.5, 10.5, 70}}},
		"until the signal counts as lost":             {plain, []stretch{{0, 10}, {1, 5}, {-1, 60}, {1, 5}}, [][3]float64{{6.5, 10.5, 15}, {71.5, 75.5, 80}}},
	} {
		if got := eventsOf(c.rule, c.scores...); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestEventsAreThePipelinesAlerts(t *testing.T) {
	e, settings := simulated(260, simulate.Episode{From: 10, Seconds: 25, Every: 90}), testSettings(t)
	b := newBedside(t).send(e.between(0, 20), e.between(23, 120), e.between(195, 260))
	var ends, scores []float64
	for _, s := range b.scores {
		ends, scores = append(ends, float64(s.Index)/e.Rate), append(scores, s.Score)
	}
	var want []detector.Event
	var resolutions []string
	for _, a := range b.alerts("seizure") {
		want = append(want, detector.Event{Onset: a.Onset.Sub(admission).Seconds(), Raised: a.Raised.Sub(admission).Seconds(), End: a.Ended.Sub(admission).Seconds()})
		resolutions = append(resolutions, a.Resolution)
	}
	if got := settings.Rules.Seizure.Events(settings.Ensemble.Signal(), ends, scores); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if !slices.Equal(resolutions, []string{"ended", "signal_lost", "ended"}) {
		t.Errorf("the resolutions are %v", resolutions)
	}
}

func TestSeizureResolvesAsSignalLostAfterAMinuteUnscored(t *testing.T) {
	e := simulated(90, simulate.Episode{From: 5, Seconds: 40})
	b := newBedside(t).send(e.between(0, 25)).silence(59)
	if a := b.wantOne("seizure", "high", ""); a.Kind != "seizure" || len(a.Channels) == 0 {
		t.Errorf("%+v", a)
	}
	wantTime(t, "the change", b.silence(1).wantOne("seizure", "high", "signal_lost").Changed, 85, 85)
	scored(t, e.altered(25, 90, held(0))).wantOne("seizure", "high", "signal_lost")
}

func TestLongSeizureIsProlongedAndThenStatus(t *testing.T) {
	b := newBedside(t, func(s *detector.Settings) {
		s.Rules.Burden.Prolonged, s.Rules.Burden.Status = 20*time.Second, 40*time.Second
	}).send(simulated(100, simulate.Episode{From: 5, Seconds: 55}).frames())
	onset := b.wantOne("seizure", "high", "ended").Onset
	for reason, after := range map[string]time.Duration{"prolonged": 20 * time.Second, "status": 40 * time.Second} {
		if a := b.wantOne(reason, "high", "ended"); a.Kind != "burden" || a.Raised.Sub(onset) != after {
			t.Errorf("%s was raised %v after the onset, want %v", reason, a.Raised.Sub(onset), after)
		}
	}
}

func TestShortSeizuresAddUpToStatus(t *testing.T) {
	e := simulated(200, simulate.Episode{From: 5, Seconds: 24, Every: 80})
	b := newBedside(t, func(s *detector.Settings) { s.Rules.Burden.StatusSpan = 200 * time.Second }).send(e.between(0, 80))
	b.wantNone("status")
	wantTime(t, "the raising", b.send(e.between(80, 160)).wantOne("status", "high", "").Raised, 90, 112)
	b.wantNone("prolonged")
}

func TestSeizuresThatKeepComingBackAreOneStatus(t *testing.T) {
	for every, want := range map[float64]int{70: 1, 100: 0} {
		b := newBedside(t, func(s *detector.Settings) {
			s.Rules.Burden.Status, s.Rules.Burden.StatusLull = 90*time.Second, time.Minute
		}).send(simulated(250, simulate.Episode{From: 5, Seconds: 30, Every: every}).frames())
		if got := b.alerts("status"); len(got) != want || len(b.alerts("seizure")) < 3 {
			t.Errorf("with a seizure every %g s: %+v", every, b.alerts(""))
		}
	}
}

func TestRestoredPipelineGivesTheSameScoresAndAlerts(t *testing.T) {
	e := simulated(110, simulate.Episode{From: 30, Seconds: 30}).altered(35, 70, held(0), "O1")
	for _, at := range []float64{2, 33.25, 50, 75.75} {
		first := newBedside(t).send(e.between(0, at))
		snapshot, err := first.Snapshot()
		if err != nil {
			t.Fatal(err)
		}
		heir := newBedside(t)
		for _, f := range e.between(max(0, at-detector.RebuildSpan.Seconds()), at) {
			heir.Rebuild(f, f.Time)
		}
		if err := heir.Restore(snapshot); err != nil || len(heir.scores)+len(heir.changes) > 0 {
			t.Fatalf("%v, with %d scores and %d alerts while rebuilding", err, len(heir.scores), len(heir.changes))
		}
		heir.clock, first.scores, first.changes = first.clock, nil, nil
		heir.send(e.between(at, 110)).wantScores(first.send(e.between(at, 110)).scores, 0.001)
		if !slices.Equal(heir.ids(), first.ids()) || len(heir.alerts("seizure")) != 1 {
			t.Errorf("from %g s: got %v, want %v", at, heir.ids(), first.ids())
		}
	}
}

// tally is a sink that allocates nothing.
type tally struct{ scores int }

func (t *tally) Score(*detector.Score) { t.scores++ }
func (*tally) Alert(*detector.Alert)   {}
func (*tally) Report(*detector.Report) {}

func FuzzRestore(f *testing.F) {
	e := simulated(32, simulate.Episode{From: 5, Seconds: 40}).only("F8", "T8", "P8")
	for _, at := range []float64{0, 25} {
		snapshot, err := newBedside(f).send(e.between(0, at)).Snapshot()
		if err != nil {
			f.Fatal(err)
		}
		f.Add(snapshot)
	}
	f.Add([]byte(`{"version":1,"position":null}`))
	f.Fuzz(func(t *testing.T, snapshot []byte) {
		sink := &tally{}
		p := detector.New(testSettings(t), sink)
		if p.Restore(snapshot) != nil {
			return
		}
		p.Idle(second(40))
		p.Reject("broken", second(41))
		p.Push(e.cut(25*256, 30*256), second(42))
		p.Push(e.as("another session", 50).cut(0, 5*256), second(50))
		if p.Abandon(); sink.scores == 0 {
			t.Error("even a new session was not scored")
		}
	})
}

// endless returns a function that pushes one more hop of 19 channels, and so scores one window.
func endless(t testing.TB, sink *tally) func() {
	settings, e := testSettings(t), quietEEG(20)
	asShipped(t)(&settings)
	p, n := detector.New(settings, sink), int(math.Round(settings.Ensemble.Signal().Hop*e.Rate))
	f := e.cut(0, n)
	push := func() {
		for c, x := range e.Samples {
			f.Samples[c] = x[int(f.Index)%len(x):][:n]
		}
		p.Push(f, f.Time)
		f.Time, f.Index = f.TimeAt(f.Index+int64(n)), f.Index+int64(n)
	}
	for range 100 {
		push()
	}
	sink.scores = 0
	return push
}

func TestScoringAWindowAllocatesNothing(t *testing.T) {
	sink := &tally{}
	push := endless(t, sink)
	// One run of many windows, because the average over runs is rounded down.
	allocations := testing.AllocsPerRun(1, func() {
		for range 100 {
			push()
		}
	})
	if allocations != 0 || sink.scores != 200 {
		t.Errorf("%g allocations in 100 windows; %d of 200 were scored", allocations, sink.scores)
	}
}

func BenchmarkPipelineWindow(b *testing.B) {
	push := endless(b, &tally{})
	b.ReportAllocs()
	for b.Loop() {
		push()
	}
}
