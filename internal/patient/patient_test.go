package patient

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
)

func settings(t *testing.T) detector.Settings {
	file, err := catalog.Read("rhythm")
	m, readErr := detector.ReadModel(file)
	if err := errors.Join(err, readErr); err != nil {
		t.Fatal(err)
	}
	ensemble, _ := detector.NewEnsemble(m)
	return detector.DefaultSettings("b", ensemble)
}

// made is a stretch of four leads, in which one band of one is raised by some amount.
func made(rng *rand.Rand, seconds, raised float64) Stretch {
	s := Stretch{Span: Span{0, seconds}}
	for end := 4.0; end <= seconds; end += 0.5 {
		w := window{end, powers{}}
		for _, lead := range []string{"A", "B", "C", "D"} {
			var logs [bands]float32
			for b := range logs {
				logs[b] = float32(0.3 * rng.NormFloat64())
			}
			if lead == "B" {
				logs[2] += float32(raised)
			}
			w.powers[lead] = logs
		}
		s.windows = append(s.windows, w)
	}
	return s
}

func scored(s Stretch, score float64) Quiet {
	q := Quiet{Stretch: s}
	for _, w := range s.windows {
		q.Ends, q.Scores = append(q.Ends, w.end), append(q.Scores, score)
	}
	return q
}

func fit(t *testing.T, background []Quiet, seizure Stretch, refuted ...Stretch) (*Model, error) {
	l, err := NewLesson(settings(t), background)
	if err != nil {
		return nil, err
	}
	for _, s := range refuted {
		err = errors.Join(err, l.Add(s, false))
	}
	if err := errors.Join(err, l.Add(seizure, true)); err != nil {
		return nil, err
	}
	return l.Fit()
}

func TestAdviceFollowsThePatientWithinItsBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	m, err := fit(t, []Quiet{scored(made(rng, 60, 0), 0.1)}, made(rng, 30, 3))
	if err != nil {
		t.Fatal(err)
	}
	for raised, want := range map[float64][2]float64{-50: {-1, -1}, 0: {-1, -0.5}, 3: {0.5, 1.5}, 50: {1.5, 1.5}} {
		for _, w := range made(rng, 20, raised).windows {
			if got := m.advice(w.powers.features(m.Leads, nil)); got < want[0] || got > want[1] {
				t.Fatalf("raised by %g: advice %g, want %v", raised, got, want)
			}
		}
	}
}

func TestNoAdviceSilencesAPlainSeizure(t *testing.T) {
	s := settings(t)
	for _, rule := range []detector.SeizureRule{s.Rules.Seizure, {Threshold: 0.85, MergeGap: 1, SignalLost: 1e10}} {
		q := scored(made(rand.New(rand.NewPCG(1, 1)), 10, 0), rule.Threshold+0.001)
		want := rule.Events(s.Ensemble.Signal(), q.Ends, q.Scores)
		for i, score := range q.Scores {
			q.Scores[i], _ = rule.Advised(score, mostDown)
		}
		if got := rule.Events(s.Ensemble.Signal(), q.Ends, q.Scores); len(want) != 1 || !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestALessonThatWouldMisleadIsRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	quiet := func(pieces int) (all []Quiet) {
		for range pieces {
			all = append(all, scored(made(rng, 60, 0), 0.1))
		}
		return all
	}
	otherLeads := made(rng, 30, 3)
	for _, w := range otherLeads.windows {
		delete(w.powers, "A")
		delete(w.powers, "C")
	}
	// The lookalike is under a twentieth of the background, so only trying the alert rule on it can notice.
	lookalike := append(quiet(9), scored(made(rng, 20, 3), 0.55))
	refusals := map[string]error{}
	_, refusals["ordinary EEG is stored"] = fit(t, []Quiet{scored(made(rng, 10, 0), 0.1)}, made(rng, 30, 3))
	_, refusals["it lasts 3 s"] = fit(t, quiet(1), made(rng, 3, 3))
	_, refusals["montage"] = fit(t, quiet(1), otherLeads)
	_, refusals["too like"] = fit(t, quiet(3), made(rng, 60, 0))
	_, refusals["contradict"] = fit(t, quiet(1), made(rng, 30, 3), made(rng, 30, 3))
	_, refusals["would raise alerts"] = fit(t, lookalike, made(rng, 30, 3))
	for want, err := range refusals {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestBackgroundIsScoredBoundedAndClearOfEvents(t *testing.T) {
	rng, signal := rand.New(rand.NewPCG(3, 3)), dsp.Signal{Window: 4, Hop: 0.5}
	for range 50 {
		var ends []float64
		for end := 4.0; end < 3000; end += 0.5 {
			if ends = append(ends, end); rng.IntN(300) == 0 {
				end += 20
			}
		}
		onset := 2900 * rng.Float64()
		event := Span{onset, onset + 60}
		pieces := Background(signal, ends, []Span{event})
		if len(pieces) != mostPieces || pieces[0].From > 400 || pieces[mostPieces-1].To < 2600 {
			t.Fatal(pieces)
		}
		for _, p := range pieces {
			first, last := slices.Index(ends, p.From+4), slices.Index(ends, p.To)
			if p.Seconds() > piece || p.To > event.From-marginBefore && p.From < event.To+marginAfter || float64(last-first) != 2*(p.Seconds()-4) {
				t.Fatalf("%v, beside %v", p, event)
			}
		}
	}
}

func TestTheFitAgreesWithPlainGradientDescent(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	var examples []example
	for i := range 100 {
		sign := float64(i%2*2 - 1)
		examples = append(examples, example{[]float64{sign + 2 + rng.NormFloat64(), rng.NormFloat64(), 1}, sign, 0.01})
	}
	want := make([]float64, 3)
	for range 5000 {
		step := []float64{ridge * want[0], ridge * want[1], 0}
		for _, e := range examples {
			floats.AddScaled(step, e.weight*(1/(1+math.Exp(-floats.Dot(want, e.x)))-(e.sign+1)/2), e.x)
		}
		floats.AddScaled(want, -0.3, step)
	}
	if got := minimise(examples); !floats.EqualApprox(got, want, 1e-3) {
		t.Errorf("got %v, want %v", got, want)
	}
}
