package detector_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/sources/simulate"
)

func (b *bedside) sessions() (names []string) {
	for _, s := range b.scores {
		names = append(names, s.Session)
	}
	return slices.Compact(names)
}

func (b *bedside) wantSessions(want ...string) {
	b.t.Helper()
	if !slices.Equal(b.sessions(), want) {
		b.t.Errorf("scored the sessions %v, want %v", b.sessions(), want)
	}
}

func (e eeg) as(session string, start float64) eeg {
	e.Session, e.Time = session, second(start)
	return e
}

func TestWindowsEndAtMultiplesOfTheHopFromIndexZero(t *testing.T) {
	hop := testSettings(t).Ensemble.Signal().Hop
	for _, rate := range []float64{256, 173.61} {
		for _, start := range []int64{77, 1_000_003, 1 << 40} {
			e := quietEEG(20)
			e.Rate, e.Index = rate, start
			b := newBedside(t).send(e.between(0, 7.1), e.between(9.3, 20))
			for _, s := range b.scores {
				if off := math.Remainder(float64(s.Index), hop*rate); math.Abs(off) > 0.51 {
					t.Fatalf("%g Hz from index %d: a window ends %g samples off", rate, start, off)
				}
			}
			if len(b.scores) < 10 {
				t.Errorf("%g Hz from index %d: %d scores", rate, start, len(b.scores))
			}
		}
	}
}

func TestLargestIndexIsScoredAtAnyRate(t *testing.T) {
	e := quietEEG(30).only("C3", "P3")
	for _, rate := range []float64{64, 95, 100.1, 173.61, 333.3} {
		for _, index := range []int64{1 << 51, 1 << 52, 1<<53 - 8000} {
			e.Rate, e.Index = rate, index
			if b := scored(t, e); len(b.scores) == 0 {
				t.Errorf("%g Hz from index %d: no scores", rate, index)
			}
		}
	}
}

func TestRepeatedOverlappingAndLateFramesChangeNoScore(t *testing.T) {
	e := mixedEEG()
	want, frames := scored(t, e).scores, e.frames()
	var twice, overlapping []*dsp.Frame
	for i, f := range frames {
		twice, overlapping = append(twice, f, frames[max(0, i-3)]), append(overlapping, e.cut(max(0, 64*i-40), 64*i+64))
	}
	late := slices.Concat(frames[:20], frames[21:25], frames[20:21], frames[25:]) // a second of signal overtakes it
	for _, run := range [][]*dsp.Frame{twice, overlapping, late} {
		b := newBedside(t).send(run)
		b.wantScores(want, 0)
		b.wantNone("gaps")
		b.wantNone("conflict")
	}
	if got := newBedside(t).send(overlapping).reports[1].Dropped; got != 40*40 {
		t.Errorf("%d samples were counted as dropped in 10 s, want 1600", got)
	}
}

func TestShortGapIsBridged(t *testing.T) {
	e := quietEEG(12)
	for _, at := range []float64{6, 6.375} {
		b := newBedside(t).send(e.between(0, at), e.between(at+0.25, 12))
		if want := len(scored(t, e).scores); len(b.scores) != want || b.reports[0].Missing != 64 {
			t.Errorf("%d of %d scores, and %d samples missing", len(b.scores), want, b.reports[0].Missing)
		}
		b.wantNone("")
	}
}

func TestLongGapIsReportedAndScoringResumesWithAWholeWindow(t *testing.T) {
	e, signal := quietEEG(30), testSettings(t).Ensemble.Signal()
	b := newBedside(t).send(e.between(0, 8), e.between(8.5, 30))
	if first := 8.5 + signal.Window; b.leadsAt(first-signal.Hop) != 0 || b.leadsAt(first) != 18 {
		t.Errorf("scoring did not resume at %g s", first)
	}
	wantTime(t, "the onset", b.wantOne("gaps", "low", "ended").Onset, 8, 8)
}

func TestFrameLaterThanASecondIsGivenUp(t *testing.T) {
	e := quietEEG(12)
	b := newBedside(t).send(e.between(0, 6), e.between(6.5, 7.75))
	if verdict := b.Push(e.cut(6*256, 6*256+128), b.clock); verdict != dsp.Repeated {
		t.Errorf("the verdict is %v", verdict)
	}
	b.wantOne("gaps", "low", "")
}

func TestRestartStartsASessionNamedAfterItsTime(t *testing.T) {
	first := simulated(25, simulate.Episode{From: 5, Seconds: 40})
	faster := quietEEG(8).as("s1", 30)
	faster.Rate, faster.Index = 250, int64(first.Len())
	for _, next := range []eeg{quietEEG(8).as("s1", 30), faster} {
		b := newBedside(t).send(first.frames(), next.frames())
		b.wantSessions("s1", "20260105T100030.000Z")
		b.wantOne("seizure", "high", "new_session")
	}
	scored(t, quietEEG(6).as("", 0)).wantSessions("20260105T100000.000Z")
}

func TestOldFramesWithTheirOldTimeAreNoRestart(t *testing.T) {
	e := quietEEG(30)
	newBedside(t).send(e.between(0, 20), e.between(0, 2), e.between(20, 30)).wantScores(scored(t, e).scores, 0)
}

func TestNothingCarriesOverToANewSession(t *testing.T) {
	next := quietEEG(10).as("s2", 25)
	b := scored(t, simulated(25, simulate.Episode{From: 5, Seconds: 40}))
	b.scores = nil
	b.send(next.frames()).wantScores(scored(t, next).scores, 0)
	b.wantOne("seizure", "high", "new_session")
}

func TestReplacedSessionIsDroppedAndAConflictIfItGoesOn(t *testing.T) {
	old, next := mixedEEG(), quietEEG(30).as("s2", 6)
	for stragglers, conflict := range map[int]bool{3: false, 40: true} {
		b := newBedside(t).send(old.between(0, 6))
		b.scores = nil
		for i, f := range next.frames() {
			if b.send([]*dsp.Frame{f}); i < stragglers && b.Push(old.between(6, 24)[i], b.clock) != dsp.Replaced {
				t.Fatal("a frame of the replaced session was not refused")
			}
		}
		if b.wantScores(scored(t, next).scores, 0); conflict {
			b.wantOne("conflict", "low", "ended")
		} else {
			b.wantNone("")
		}
	}
}

func TestMonitorThatIsRefusedForFiveSecondsTakesOver(t *testing.T) {
	e := quietEEG(30)
	replaced := newBedside(t).send(e.between(0, 6), quietEEG(6).as("s2", 6).frames(), e.between(12, 30))
	replaced.wantSessions("s1", "s2", "20260105T100017.000Z")
	// Its clock went back with its index, so its frames look like repeats.
	newBedside(t).send(e.frames(), e.between(0, 15)).wantSessions("s1", "20260105T100005.000Z")
}

func TestSilenceRaisesNoDataUntilAFrameComes(t *testing.T) {
	e := quietEEG(40)
	b := newBedside(t).send(e.between(0, 10)).silence(4)
	b.wantNone("")
	a := b.silence(1).wantOne("no_data", "medium", "")
	wantTime(t, "the onset", a.Onset, 10, 10)
	wantTime(t, "the raising", a.Raised, 15, 15)
	a = b.silence(15).send(e.between(30, 32)[:1], e.between(30.25, 40)).wantOne("no_data", "medium", "ended")
	wantTime(t, "the end", a.Ended, 30, 30.25)

	b = newBedside(t).send(e.between(0, 10)).silence(20).send([]*dsp.Frame{e.cut(30*256, 32*256)})
	wantTime(t, "the end, after a long frame,", b.wantOne("no_data", "medium", "ended").Ended, 30, 32)

	newBedside(t).silence(6).wantOne("no_data", "medium", "")
}

func TestBadFrameIsLowWhileScoredAndMediumWhenNot(t *testing.T) {
	e := quietEEG(40)
	b := newBedside(t).send(e.between(0, 10))
	b.Reject("rate is 3", b.clock)
	if a := b.wantOne("bad_frame", "low", ""); !strings.Contains(a.Message, "rate is 3") {
		t.Error(a.Message)
	}
	for range 10 {
		b.silence(1).Reject("rate is 3", b.clock)
	}
	b.wantOne("bad_frame", "medium", "")
	b.wantNone("no_data")
	b.send(e.between(20, 40)).wantOne("bad_frame", "low", "ended")
}

func TestOverloadRisesWithTheWaitAndEnds(t *testing.T) {
	b := scored(t, quietEEG(6))
	b.Waited(time.Second)
	b.wantNone("")
	b.Waited(8 * time.Second)
	b.wantOne("overload", "low", "")
	b.Waited(time.Minute)
	b.wantOne("overload", "medium", "")
	b.Waited(0)
	b.wantOne("overload", "medium", "ended")
}

// mischief is the ways in which a monitor goes wrong. Each alters the i-th frame of a run.
var mischief = map[string]func(f *dsp.Frame, i int){
	"none":             func(*dsp.Frame, int) {},
	"stuck index":      func(f *dsp.Frame, _ int) { f.Index = 0 },
	"index of frames":  func(f *dsp.Frame, i int) { f.Index = int64(i) },
	"index of bytes":   func(f *dsp.Frame, _ int) { f.Index *= 4 },
	"falling index":    func(f *dsp.Frame, i int) { f.Index = 1e6 - 64*int64(i) },
	"wrapping index":   func(f *dsp.Frame, _ int) { f.Index %= 256 },
	"wild index":       func(f *dsp.Frame, i int) { f.Index = int64(i) * 2654435761 % 1e9 },
	"stuck frame":      func(f *dsp.Frame, _ int) { f.Index, f.Time = 0, admission },
	"session a frame":  func(f *dsp.Frame, _ int) { f.Session = f.Time.String() },
	"session each 3 s": func(f *dsp.Frame, _ int) { f.Session = f.Time.Truncate(3 * time.Second).String() },
	"wandering rate":   func(f *dsp.Frame, i int) { f.Rate += float64(i%50) / 100 },
	"unknown labels":   func(f *dsp.Frame, _ int) { f.Channels = []string{"a", "b", "c", "d"} },
	"wrong unit":       func(f *dsp.Frame, _ int) { f.Unit = "V" },
	"changing labels": func(f *dsp.Frame, i int) {
		f.Channels = [][]string{{"C3", "P3", "a", "b"}, {"a", "b", "C4", "P4"}}[i%2]
	},
	"nulls": func(f *dsp.Frame, _ int) {
		f.Samples = slices.Repeat([][]float32{slices.Repeat([]float32{float32(math.NaN())}, 64)}, 4)
	},
}

func TestBedThatSendsFramesAndGetsNoScoresHasAMediumAlert(t *testing.T) {
	const patience = 15 * time.Second // two sessions that each wait for a frame and are then taken over
	e := quietEEG(100).only("C3", "P3", "C4", "P4")
	kinds := slices.Sorted(maps.Keys(mischief))
	quickRate := func(s *detector.Settings) { s.Rules.Signal.RateSpan = 6 * time.Second }
	for seed := range uint64(120) {
		rng, b, lastScore := rand.New(rand.NewPCG(seed, 4)), newBedside(t, quickRate), admission
		var history []string
		for i, f := range e.frames() {
			if i%100 == 0 {
				history = append(history, kinds[rng.IntN(len(kinds))])
			}
			mischief[history[len(history)-1]](f, i)
			had := len(b.scores)
			if b.send([]*dsp.Frame{f}); len(b.scores) > had {
				lastScore = b.clock
			}
			// A monitor that changes its ways may start a session, which is given time of its own.
			if i%10 > 0 || time.Duration(i%100)*time.Second/4 <= patience || b.clock.Sub(lastScore) <= patience {
				continue
			}
			if !slices.ContainsFunc(b.alerts(""), func(a detector.Alert) bool { return a.Priority == "medium" && a.Resolution == "" }) {
				t.Errorf("seed %d, after %q: no score since %v and no alert at %v", seed, history, lastScore.Sub(admission), b.clock.Sub(admission))
				break
			}
		}
	}
}

func TestSessionsThatKeepStartingAreOneAlert(t *testing.T) {
	e, b := quietEEG(50), newBedside(t)
	for _, f := range e.between(0, 30) {
		f.Session = f.Time.String()
		b.send([]*dsp.Frame{f})
	}
	b.wantOne("conflict", "medium", "")
	b.send(e.between(30, 50)).wantOne("conflict", "low", "ended")
}

func TestSessionThatCuresAFaultStartsWithNoAlert(t *testing.T) {
	b := newBedside(t).send(quietEEG(20).scaled(1, "V").frames(), quietEEG(10).as("s2", 20).frames())
	b.wantOne("amplitude", "medium", "new_session")
	b.wantNone("conflict")
}

func TestRecordingSentInALoopNeverRepeatsAnID(t *testing.T) {
	frames := simulated(30, simulate.Episode{From: 8, Seconds: 40}).frames()
	if found := newBedside(t).send(frames, frames, frames, frames).alerts("seizure"); len(found) != 4 {
		t.Errorf("%d alerts for 4 seizures", len(found))
	}
}
