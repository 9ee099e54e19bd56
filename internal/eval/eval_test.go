package eval

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/corpus"
	"github.com/ictal/ictal/internal/events"
)

var rule = detector.SeizureRule{Threshold: 0.8, MergeGap: 10 * time.Second, SignalLost: time.Minute}

// scored makes a recording whose windows score as a function of their end says, or not at all where that is NaN.
func scored(person string, seconds float64, score func(end float64) float64, seizures ...events.Event) *Scored {
	s := &Scored{Recording: &corpus.Recording{Person: person, Seconds: seconds, Seizures: seizures}, Signal: dsp.Signal{Window: 4, Hop: 0.5}}
	for end := 4.0; end <= seconds; end += 0.5 {
		if v := score(end); !math.IsNaN(v) {
			s.Ends, s.Scores = append(s.Ends, end), append(s.Scores, v)
		}
	}
	return s
}

func during(level float64, spans ...float64) func(float64) float64 {
	return func(end float64) float64 {
		for span := range slices.Chunk(spans, 2) {
			if end >= span[0] && end <= span[1] {
				return level
			}
		}
		return 0.1
	}
}

func TestAUROCSkipsMixedWindowsAndCountsUnscoredOnesAsZero(t *testing.T) {
	// 20 windows lie in the seizure. Of those 5 are unscored, 5 tie with the background, and 10 win.
	s := scored("a", 40, func(end float64) float64 {
		switch {
		case end > 10 && end < 14:
			return 1 // partly in the seizure
		case end >= 14 && end <= 16:
			return math.NaN()
		}
		return during(0.9, 19, 23.5)(end)
	}, events.Event{Onset: 10, End: 23.5})
	if got := ByPerson([]*Scored{s})[0].AUROC; got != (10+5.0/2)/20 {
		t.Errorf("AUROC %g", got)
	}
}

func TestFiguresOfAWorkedExample(t *testing.T) {
	seizure := func(onset float64) events.Event { return events.Event{Onset: onset, End: onset + 20} }
	f := Pool(Under(ByPerson([]*Scored{
		// Found after 6 s; found 4 s after its end; too late to find it but not false; and one false alert.
		scored("a", 3930, during(0.9, 106, 120, 524, 526, 924.5, 930, 2000, 2005), seizure(100), seizure(500), seizure(900)),
		scored("b", 20, during(0.9, 10, 20), seizure(0)),
		scored("c", 7200, during(0.9, 100, 105, 110, 112, 500, 501)), // the first two merge
	}), rule))
	got := fmt.Sprintf("%d of %d, %.4f, %g s, %d in %g h, %d in %g h, %g a day",
		f.Found, f.Seizures, f.Sensitivity, f.MedianDelay, f.FalseAlerts, f.Hours, f.OtherFalseAlerts, f.OtherHours, f.FalsePerDay)
	if want := "3 of 4, 0.8333, 10 s, 2 in 2 h, 1 in 1 h, 24 a day"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// ward has ten people for a day each, whose one false alert scores 0.505, 0.555, and so on up.
func ward() (people []*Person) {
	var all []*Scored
	for i := range 10 {
		s := scored(fmt.Sprint("p", i), 200, during(0.505+0.05*float64(i), 50, 60))
		s.Seconds = 86400
		all = append(all, s)
	}
	return ByPerson(all)
}

func TestAThresholdIsNotChosenOnThePeopleThatItIsScoredOn(t *testing.T) {
	held := HeldOut(ward(), rule, 0.001)
	// Only the fold of the last person, who has the highest false alert, gets a threshold that lets one through.
	if f := Pool(held); f.FalseAlerts != 1 || held[9].Threshold != 0.91 || held[0].Threshold != 0.96 {
		t.Errorf("%d false alerts, with thresholds %g and %g", f.FalseAlerts, held[9].Threshold, held[0].Threshold)
	}
}

func TestAdviceSaysWhenTheRecordingsAreTooShort(t *testing.T) {
	for budget, want := range map[float64]struct {
		threshold float64
		short     bool
	}{0.45: {0.76, false}, 0.25: {0.86, true}} {
		a, err := Advise(ward(), rule, budget)
		if err != nil {
			t.Fatal(err)
		}
		if short := strings.Contains(strings.Join(a.Cautions, " "), "too short"); a.Rule.Threshold != want.threshold || short != want.short {
			t.Errorf("budget %g: threshold %g, cautions %q", budget, a.Rule.Threshold, a.Cautions)
		}
	}
}

func TestIntervalsHoldTheFigureAndAreRepeatable(t *testing.T) {
	s := Summarise(Under(ward(), rule), nil)
	i := s.Intervals["false_alerts_per_day"]
	if !(i[0] < s.FalsePerDay && s.FalsePerDay < i[1]) || Summarise(s.People, nil).Intervals["false_alerts_per_day"] != i || s.AUROC.Known() {
		t.Errorf("%g in %v, and AUROC %g with no seizure", s.FalsePerDay, i, s.AUROC)
	}
}
