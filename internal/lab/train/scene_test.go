package train

import (
	"math"
	"slices"
	"testing"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/scalp"
)

func TestRewiringKeepsSomeSignalInEachLeadThatItLeaves(t *testing.T) {
	s, mixed := scene{dice: newDice(1, 1)}, 0
	for trial := range 600 {
		n := 1 + trial%kernel.Lanes
		s.begin(n, make([]dsp.Lead, n))
		for lane := range n { // each instant then shows where one lead went
			s.rows[lane][lane] = 1
		}
		s.rewire()
		if len(s.leads) < min(n, 2) || len(s.leads) > n {
			t.Fatalf("%d leads became %d", n, len(s.leads))
		}
		for lane := range s.leads {
			sources := slices.DeleteFunc(slices.Clone(s.rows), func(r dsp.Row) bool { return r[lane] == 0 })
			if len(sources) == 0 {
				t.Fatalf("lead %d of %d is flat", lane, len(s.leads))
			}
			mixed += len(sources) - 1
		}
	}
	if mixed == 0 {
		t.Error("no lead was mixed with another")
	}
}

// level is a stretch that holds one value on every lead, so that a scene shows where it went.
func level(seconds int, value float32) *stretch {
	s := &stretch{rows: make([]dsp.Row, seconds*int(DefaultSignal.Rate))}
	s.leads, _ = dsp.Longitudinal.Leads(scalp.Electrodes)
	for i := range s.rows {
		copy(s.rows[i][:], slices.Repeat([]float32{value}, len(s.leads)))
	}
	return s
}

func testDirector(t *testing.T, people ...*person) *director {
	c, err := newCast(DefaultSignal, people)
	if err != nil {
		t.Fatal(err)
	}
	return &director{scene: scene{rate: DefaultSignal.Rate, dice: newDice(1, 1)}, signal: DefaultSignal, mix: roughMix, cast: c, mostLeads: 18, evolving: true}
}

func TestAStagedSeizureIsWhereItsLabelSaysAndJoinsLeaveNoHole(t *testing.T) {
	d := testDirector(t, &person{ictal: []*stretch{level(6, 100), level(50, 100)}, other: []*stretch{level(5, 1), level(40, 1)}})
	onsets := 0
	for trial := range 200 {
		if trial%2 == 0 {
			d.stageSeizure(d.samples(30))
		} else {
			d.stageBackground(d.samples(30))
		}
		for i, row := range d.rows {
			if inside := i >= d.onset && i < d.end; row[0] < 0.99 || inside != (row[0] > 2) {
				t.Fatalf("scene %d has %g at row %d, with a seizure from %d to %d", trial, row[0], i, d.onset, d.end)
			}
		}
		onsets += min(d.onset, 1)
	}
	if onsets < 30 || onsets > 80 {
		t.Errorf("%d of 100 seizures began within their scene", onsets)
	}
}

func TestAWindowAcrossAnOnsetTeachesNothing(t *testing.T) {
	s := scene{onset: 100, end: 300}
	for from, want := range map[int][2]bool{0: {false, true}, 40: {false, false}, 80: {true, true}, 200: {true, true}, 260: {false, false}, 300: {false, true}} {
		if ictal, known := s.label(from, from+100); [2]bool{ictal, known} != want {
			t.Errorf("from %d: ictal %v, known %v", from, ictal, known)
		}
	}
}

func TestClipsWithNoBackgroundHardlyCountBesideWholePatients(t *testing.T) {
	whole := &person{ictal: []*stretch{level(120, 1)}, other: []*stretch{level(120, 1)}}
	d, lone := testDirector(t, whole, &person{ictal: []*stretch{level(120, 1)}}), 0
	for range 1000 {
		if d.cast.seizures.draw(d.dice).background == nil {
			lone++
		}
	}
	if lone == 0 || lone > 50 {
		t.Errorf("drawn %d times in 1000", lone)
	}
}

func TestFiltersOfASceneHaveTheirGains(t *testing.T) {
	gain := func(hertz float64, filter func(*scene)) float64 {
		s := &scene{rate: 128}
		s.begin(1280, make([]dsp.Lead, 1))
		for i := range s.rows {
			s.rows[i][0] = float32(math.Sqrt2 * math.Sin(2*math.Pi*hertz*float64(i)/s.rate))
		}
		filter(s)
		return float64(strongest(s.rows[640:], 1))
	}
	notch, lowPass := func(s *scene) { s.notch(35, 2) }, func(s *scene) { s.lowPass(20) }
	for i, c := range [][2]float64{{gain(35, notch), 0}, {gain(5, notch), 1}, {gain(20, lowPass), math.Sqrt(0.5)}, {gain(2, lowPass), 1}} {
		if math.Abs(c[0]-c[1]) > 0.01 {
			t.Errorf("case %d: gain %g, want %g", i, c[0], c[1])
		}
	}
}
