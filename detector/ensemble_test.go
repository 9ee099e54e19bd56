package detector

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/sources/simulate"
)

type kept struct {
	scores []Score
	alerts []Alert
}

func (k *kept) Score(s *Score) {
	k.scores = append(k.scores, *s)
	k.scores[len(k.scores)-1].Models = slices.Clone(s.Models)
}
func (k *kept) Alert(a *Alert) { k.alerts = append(k.alerts, *a) }
func (*kept) Report(*Report)   {}

func runEnsemble(t *testing.T, models ...*Model) *kept {
	e, err := NewEnsemble(models...)
	if err != nil {
		t.Fatal(err)
	}
	k, patient := new(kept), simulate.NewPatient(0, "s", time.Unix(0, 0))
	patient.Seizure = simulate.Episode{From: 6, Seconds: 60}
	f := patient.Next(24 * simulate.Rate)
	New(DefaultSettings("bed", e), k).Push(f, f.Time)
	return k
}

func TestAnEnsembleIsTheWeightedMeanOfItsModelsLogits(t *testing.T) {
	var models []*Model
	var alone []*kept
	for i, kind := range catalog.Names() {
		m, err := Builtin(kind)
		if err != nil {
			t.Fatal(err)
		}
		m.trained.Info.Weight = float64(i + 1)
		models, alone = append(models, m), append(alone, runEnsemble(t, m))
	}
	together := runEnsemble(t, models...)
	logit := func(p float64) float64 { return math.Log(p / (1 - p)) }
	for w, s := range together.scores {
		// Near 1, a probability keeps few digits of its logit, so the numbers on either side of it give bounds.
		var low, high, weights float64
		for i, p := range s.Models {
			if want := alone[i].scores[w].Models[0]; p != want {
				t.Fatalf("window %d: %s gives %g among the others, and %g alone", w, models[i].Kind(), p, want)
			}
			weight := float64(i + 1)
			low, high, weights = low+weight*logit(p-0x1p-52), high+weight*logit(min(1, p+0x1p-52)), weights+weight
		}
		if low, high = 1/(1+math.Exp(-low/weights)), 1/(1+math.Exp(-high/weights)); !(s.Score > low-1e-9 && s.Score < high+1e-9) {
			t.Fatalf("window %d: %g, want %g to %g", w, s.Score, low, high)
		}
	}
	// The simulated seizure starts on the right, where electrodes have even numbers.
	if len(together.scores) != 41 || len(together.alerts) != 1 || !strings.ContainsAny(together.alerts[0].Channels[0], "2468") {
		t.Errorf("%d scores, and the alerts %+v", len(together.scores), together.alerts)
	}
}

func TestABatchGivesTheSameOnAnyNumberOfCores(t *testing.T) {
	var models []*Model
	for _, kind := range catalog.Default {
		m, err := Builtin(kind)
		if err != nil {
			t.Fatal(err)
		}
		models = append(models, m)
	}
	e, err := NewEnsemble(models...)
	if err != nil {
		t.Fatal(err)
	}
	run := func(workers int) *kept {
		k, patient := new(kept), simulate.NewPatient(0, "s", time.Unix(0, 0))
		patient.Seizure, patient.Loose = simulate.Episode{From: 30, Seconds: 30}, simulate.Episode{From: 50, Seconds: 20}
		b := NewBatch(DefaultSettings("bed", e), k, workers)
		for second := range 120 {
			if f := patient.Next(simulate.Rate); second != 80 && second != 118 { // the last frame is still held at the end
				b.Push(f)
			}
		}
		b.Flush()
		return k
	}
	want := run(1)
	for _, workers := range []int{2, 7} {
		if got := run(workers); !reflect.DeepEqual(got, want) || len(got.alerts) < 4 {
			t.Errorf("%d workers: %d scores and %d alerts, which are not one worker's %d and %d", workers, len(got.scores), len(got.alerts), len(want.scores), len(want.alerts))
		}
	}
}

func TestAKindThatRepeatsIsNumbered(t *testing.T) {
	m, err := Builtin("ssgcnet")
	if err != nil {
		t.Fatal(err)
	}
	if e, err := NewEnsemble(m, m, m); err != nil || !slices.Equal(e.Names(), []string{"ssgcnet", "ssgcnet_2", "ssgcnet_3"}) {
		t.Error(e, err)
	}
}
