package detector_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
)

// weighing has its floor at a log-odds of 0.
var weighing = detector.SeizureRule{
	Threshold: 0.97, Smoothing: 1500 * time.Millisecond, Evidence: 6 * time.Second, Floor: 0.5, Baseline: 1,
	MergeGap: 30 * time.Second, SignalLost: time.Minute,
}

// odds is a stretch at some log-odds.
func odds(logOdds, seconds float64) stretch { return stretch{1 / (1 + math.Exp(-logOdds)), seconds} }

func eventsOf(rule detector.SeizureRule, stretches ...stretch) (got [][3]float64) {
	signal := dsp.Signal{Window: 4, Hop: 0.5}
	var ends, scores []float64
	now := 0.0
	for _, s := range stretches {
		for range int(s.seconds / signal.Hop) {
			if now += signal.Hop; s.score >= 0 {
				ends, scores = append(ends, now), append(scores, s.score)
			}
		}
	}
	for _, e := range rule.Events(signal, ends, scores) {
		got = append(got, [3]float64{e.Onset, e.Raised, e.End})
	}
	return got
}

func TestEvidenceRule(t *testing.T) {
	usual, calm, none := odds(-1, 10), odds(-3, 40), stretch{-1, 70}
	deaf, patient := weighing, weighing
	deaf.Threshold, patient.MinDuration = 1, 10*time.Second
	for name, c := range map[string]struct {
		rule   detector.SeizureRule
		scores []stretch
		want   [][3]float64 // onset, raised, end
	}{
		"a plain seizure is quick":             {weighing, []stretch{usual, odds(6, 20), calm}, [][3]float64{{6.5, 11.5, 30}}},
		"a fair one takes longer":              {weighing, []stretch{usual, odds(2.01, 20), calm}, [][3]float64{{6.5, 13, 30}}},
		"a faint one longer still":             {weighing, []stretch{usual, odds(0.51, 20), calm}, [][3]float64{{6.5, 22, 30}}},
		"a moment is not enough":               {weighing, []stretch{usual, odds(20, 1), calm}, nil},
		"bursts with calm between are not":     {weighing, []stretch{odds(2, 2), odds(-2, 3), odds(2, 2), odds(-2, 3), odds(2, 2)}, nil},
		"min_duration holds for it too":        {patient, []stretch{usual, odds(3, 20), calm}, [][3]float64{{6.5, 20.5, 30}}},
		"a threshold of 1 silences it":         {deaf, []stretch{usual, odds(6, 60)}, nil},
		"less keeps a seizure going":           {weighing, []stretch{usual, odds(6, 5), odds(-0.5, 100), calm}, [][3]float64{{6.5, 11.5, 115}}},
		"and takes it up after a lull":         {weighing, []stretch{usual, odds(6, 5), odds(-3, 20), odds(-0.4, 20), calm}, [][3]float64{{6.5, 11.5, 55}}},
		"but a flicker does not":               {weighing, []stretch{usual, odds(6, 5), odds(-3, 20), odds(0, 0.5), calm}, [][3]float64{{6.5, 11.5, 15}}},
		"a restless bed needs more":            {weighing, []stretch{odds(-0.2, 600), odds(0.51, 60)}, nil},
		"also after the signal was lost":       {weighing, []stretch{odds(-0.2, 600), none, odds(0.51, 60)}, nil},
		"but not once it has calmed":           {weighing, []stretch{odds(-0.2, 600), odds(-1, 400), odds(0.51, 20)}, [][3]float64{{996.5, 1012, 1020}}},
		"a calm bed needs no less":             {weighing, []stretch{odds(-9, 600), odds(0.51, 20)}, [][3]float64{{596.5, 612, 620}}},
		"a long seizure teaches it nothing":    {weighing, []stretch{odds(6, 3), odds(-0.5, 200), odds(-3, 31), odds(0.51, 20)}, [][3]float64{{-3.5, 1.5, 203}, {230.5, 246, 254}}},
		"less does not keep it going for ever": {weighing, []stretch{usual, odds(6, 3), odds(-0.5, 900)}, [][3]float64{{6.5, 11.5, 253.5}}},
	} {
		if got := eventsOf(c.rule, c.scores...); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestTheBaselineNeverLearnsAwayASeizureFromTheStart(t *testing.T) {
	unlearning, rng := weighing, rand.New(rand.NewPCG(1, 1))
	unlearning.Baseline = 0
	for range 200 {
		var seizure []stretch
		strength := math.Exp(4*rng.Float64() - 3)
		for range 300 { // it waxes and wanes, over the floor
			seizure = append(seizure, odds(2*strength*rng.Float64(), float64(1+rng.IntN(5))))
		}
		if got, want := eventsOf(weighing, seizure...), eventsOf(unlearning, seizure...); len(got) != 1 || !slices.Equal(got, want) {
			t.Fatalf("at a strength of %g: %v, and with no baseline %v", strength, got, want)
		}
	}
}

func TestNoPastHidesAFairSeizure(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		var past []stretch
		creep := 4 * rng.Float64()
		for minute := range 60 {
			past = append(past, odds(-1+creep*float64(minute)/60+0.3*rng.NormFloat64(), 60))
		}
		if got := eventsOf(weighing, append(past, odds(2.6, 6))...); len(got) == 0 || got[len(got)-1][2] != 3606 {
			t.Fatalf("after a creep of %g: %v", creep, got)
		}
	}
}
