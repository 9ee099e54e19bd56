package szcore

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/files/events"
)

func list(spans [][2]float64) (out []events.Event) {
	for _, s := range spans {
		out = append(out, events.Event{Onset: s[0], End: s[1]})
	}
	return out
}

func counts(c Counts) [3]int64 { return [3]int64{c.Reference, c.TP, c.FP} }

func TestCountsAreThoseOfTheTimescoringPackage(t *testing.T) {
	file, err := os.ReadFile(testenv.Data(t, "szcore", "cases.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	cases := 0
	for line := range strings.Lines(string(file)) {
		var c struct {
			Seconds               float64
			Reference, Hypothesis [][2]float64
			Result
		}
		if err := json.Unmarshal([]byte(line), &c); err != nil {
			t.Fatal(err)
		}
		if got := Score(list(c.Reference), list(c.Hypothesis), c.Seconds); counts(got.Event) != counts(c.Event) || counts(got.Sample) != counts(c.Sample) {
			t.Errorf("got %v and %v for %s", counts(got.Event), counts(got.Sample), line)
		}
		cases++
	}
	if cases != 69 {
		t.Errorf("%d cases, want 69", cases)
	}
}

func TestFiguresOfAWorkedExample(t *testing.T) {
	// The long seizure counts as two, of which the second is missed. The last two detections merge into one false one.
	r := Score(list([][2]float64{{1000, 1400}}), list([][2]float64{{990, 1010}, {5000, 5010}, {5050, 5060}}), 43200)
	if counts(r.Event) != [3]int64{2, 1, 1} || counts(r.Sample) != [3]int64{400, 10, 30} {
		t.Errorf("events %v, samples %v", counts(r.Event), counts(r.Sample))
	}
	if e := r.Event; *e.Sensitivity != 0.5 || *e.Precision != 0.5 || *e.F1 != 0.5 || *e.FPPerDay != 2 {
		t.Errorf("sensitivity %g, precision %g, F1 %g, %g a day", *e.Sensitivity, *e.Precision, *e.F1, *e.FPPerDay)
	}
	if e := Score(nil, nil, 60).Event; e.Sensitivity != nil || e.Precision != nil || e.F1 != nil || *e.FPPerDay != 0 {
		t.Errorf("with no events: %+v", e)
	}
}
