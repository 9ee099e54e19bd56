package model_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/lab/train"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/sources/simulate"
)

func TestOnlyWhatIsNeededIsComputed(t *testing.T) {
	w := &dsp.Window{Leads: make([]dsp.Lead, 2), Faults: make([]dsp.Fault, 2), Rows: make([]dsp.Row, 512)}
	for needs := range model.NeedGranger << 1 {
		in := model.NewExtractor(train.DefaultSignal, needs).ExtractAlone(w)
		for need, got := range map[model.Needs]bool{model.NeedSpectrum: in.Spectrum != nil, model.NeedWPLI: in.WPLI != nil, model.NeedGranger: in.Granger != nil} {
			if got != (needs&need != 0) {
				t.Errorf("needs %03b: %03b computed is %v", needs, need, got)
			}
		}
	}
}

func TestRunningGraphsEqualFreshOnesThroughGapsAndLostLeads(t *testing.T) {
	const needs = model.NeedWPLI | model.NeedGranger
	rng, patient := rand.New(rand.NewPCG(1, 1)), simulate.NewPatient(1, "", time.Time{})
	windower := dsp.NewWindower(train.DefaultSignal, dsp.Longitudinal, simulate.Rate, time.Second/4)
	running, fresh, history := model.NewExtractor(train.DefaultSignal, needs), model.NewExtractor(train.DefaultSignal, needs), new(model.History)
	counts := map[int]int{}
	for range 1200 {
		f := patient.Next(1 + rng.IntN(120))
		switch rng.IntN(60) {
		case 0:
			continue // a gap, which may or may not be bridged
		case 1, 2:
			lost := f.Samples[rng.IntN(len(f.Samples))]
			copy(lost, slices.Repeat([]float32{float32(math.NaN())}, len(lost)))
		}
		for windower.Write(f, f.Index) {
			w := windower.Windows()[0]
			got := running.Extract(w, windower.Hop(), history)
			if got == nil {
				counts[0]++
				continue
			}
			counts[len(got.Lanes)]++
			if want := fresh.ExtractAlone(w); !slices.Equal(got.WPLI, want.WPLI) || !slices.Equal(got.Granger, want.Granger) {
				t.Fatalf("the graphs differ at hop %d", windower.Hop())
			}
		}
	}
	if counts[0] < 20 || counts[18] < 20 || counts[16] < 20 {
		t.Errorf("too few cases; windows by usable leads: %v", counts)
	}
}
