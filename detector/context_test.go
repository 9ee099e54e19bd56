package detector_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/sources/simulate"
)

// asShipped gives a bedside the default models and rule.
func asShipped(t testing.TB) func(*detector.Settings) {
	var models []*detector.Model
	for _, kind := range catalog.Default {
		m, err := detector.Builtin(kind)
		if err != nil {
			t.Fatal(err)
		}
		models = append(models, m)
	}
	ensemble, err := detector.NewEnsemble(models...)
	if err != nil {
		t.Fatal(err)
	}
	return func(s *detector.Settings) { *s = detector.DefaultSettings(s.Bed, ensemble) }
}

func TestBrokenContextRaisesNoSeizureAndHidesNone(t *testing.T) {
	e, shipped := simulated(120, simulate.Episode{From: 90, Seconds: 40}), asShipped(t)
	flickering := e
	for from := 3.0; from < 120; from += 11 {
		flickering = flickering.altered(from, from+1, held(math.NaN()), "T8", "C3")
	}
	for name, b := range map[string]*bedside{
		"one lead":                   newBedside(t, shipped).send(e.only("F8", "T8").frames()),
		"leads that come and go":     newBedside(t, shipped).send(flickering.frames()),
		"gaps inside the context":    newBedside(t, shipped).send(e.between(0, 20), e.between(23, 29), e.between(31, 50), e.between(65, 85), e.between(87, 120)),
		"a change of channels":       newBedside(t, shipped).send(e.only("C3", "P3", "C4", "P4").between(0, 40), e.between(40, 120)),
		"a stream that starts often": newBedside(t, shipped).send(e.as("a", 0).between(0, 6), e.as("b", 0).between(6, 15), e.between(15, 120)),
	} {
		if found := b.alerts("seizure"); len(found) != 1 || found[0].Raised.Before(second(90)) {
			t.Errorf("%s: %+v", name, found)
		}
	}
}

func TestARestoredPipelineHasItsContextEvidenceAndBaseline(t *testing.T) {
	e, shipped := simulated(170, simulate.Episode{From: 90, Seconds: 30}), asShipped(t)
	whole := newBedside(t, shipped).send(e.frames())
	raised := whole.wantOne("seizure", "high", "ended").Raised.Sub(admission).Seconds()
	for _, at := range []float64{2, 80, raised - 0.75, 110} {
		first, heir := newBedside(t, shipped).send(e.between(0, at)), newBedside(t, shipped)
		snapshot, err := first.Snapshot()
		if err != nil {
			t.Fatal(err)
		}
		for _, f := range e.between(max(0, at-detector.RebuildSpan.Seconds()), at) {
			heir.Rebuild(f, f.Time)
		}
		if err := heir.Restore(snapshot); err != nil {
			t.Fatal(err)
		}
		heir.clock = first.clock
		heir.send(e.between(at, 170)).wantScores(whole.scores[len(first.scores):], 0.001)
		got, want := heir.wantOne("seizure", "high", "ended"), whole.alerts("seizure")[0]
		if got.ID != want.ID || !got.Raised.Equal(want.Raised) || !got.Ended.Equal(want.Ended) || !slices.Equal(got.Channels, want.Channels) {
			t.Errorf("from %g s: got %+v, want %+v", at, got, want)
		}
	}
}

func TestAnAlertNamesTheLeadsWhereTheRhythmIs(t *testing.T) {
	// A large, slow swing elsewhere is no rhythm.
	e := simulated(40, simulate.Episode{From: 10, Seconds: 60}).altered(0, 40, func(t float64, v float32) float32 {
		return v + float32(300*math.Sin(2*math.Pi*0.7*t))
	}, "O1")
	if a := newBedside(t, asShipped(t)).send(e.frames()).wantOne("seizure", "high", ""); !strings.Contains(a.Channels[0], "8") {
		t.Errorf("it names %v", a.Channels)
	}
}

func TestRealTemporalSeizuresNameTheirLobe(t *testing.T) {
	var named []string
	for _, path := range realFiles(t, "siena", "sub-PN00/*seizure*.edf") {
		named = append(named, newBedside(t, asShipped(t)).send(realEEG(t, path, 45).frames()).wantOne("seizure", "high", "").Channels[0])
	}
	elsewhere := slices.DeleteFunc(slices.Clone(named), func(lead string) bool { return slices.Contains([]string{"Fp2-F8", "F8-T8", "T8-P8"}, lead) })
	if len(named) != 5 || len(elsewhere) > 1 {
		t.Errorf("the first leads are %v", named)
	}
}
