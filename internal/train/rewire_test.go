package train

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ictal/ictal/dsp"
)

func TestRewiringKeepsSomeSignalInEachLeadThatItLeaves(t *testing.T) {
	a, mixed := augmenter{rng: rand.New(rand.NewPCG(1, 1))}, 0
	for trial := range 600 {
		n := 1 + trial%leadsKept
		w := dsp.Window{Leads: make([]dsp.Lead, n), Faults: make([]dsp.Fault, n), Rows: make([]dsp.Row, n)}
		for lane := range n { // each instant then shows where one lead went
			w.Rows[lane][lane] = 1
		}
		a.rewire(&w)
		if len(w.Leads) < min(n, 2) || len(w.Leads) > n || len(w.Faults) != len(w.Leads) {
			t.Fatalf("%d leads became %d, with %d faults", n, len(w.Leads), len(w.Faults))
		}
		for lane := range w.Leads {
			sources := slices.DeleteFunc(slices.Clone(w.Rows), func(r dsp.Row) bool { return r[lane] == 0 })
			if len(sources) == 0 {
				t.Fatalf("lead %d of %d is flat", lane, len(w.Leads))
			}
			mixed += len(sources) - 1
		}
	}
	if mixed == 0 {
		t.Error("no lead was mixed with another")
	}
}
