package eval

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/lab/corpus"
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
		all = append(all, scored(fmt.Sprint("p", i), 200, during(0.505+0.05*float64(i), 50, 60)))
	}
	people = ByPerson(all)
	for _, p := range people {
		p.Hours = 24
	}
	return people
}

func TestAThresholdIsNotChosenOnThePeopleThatItIsScoredOn(t *testing.T) {
	held := HeldOut(ward(), rule, 0.001)
	// Only the fold of the last person, who has the highest false alert, gets a threshold that lets one through.
	if f := Pool(held); f.FalseAlerts != 1 || held[9].Threshold != 0.91 || held[0].Threshold != 0.96 {
		t.Errorf("%d false alerts, with thresholds %g and %g", f.FalseAlerts, held[9].Threshold, held[0].Threshold)
	}
}

func TestAdviceGivesOnlyAThresholdThatTheRecordingsSupport(t *testing.T) {
	// Ten days bound the daily rate at 0.30 with no false alert, at 0.47 with one, and at 0.63 with two.
	for budget, want := range map[float64]string{0.65: "threshold: 0.86", 0.45: "threshold: 0.96", 0.25: "too short"} {
		a, err := Advise(ward(), rule, budget)
		if err != nil {
			t.Fatal(err)
		}
		if got := a.YAML(config.Default()); !strings.Contains(got, want) || strings.Contains(got, "threshold:") == strings.Contains(got, "too short") {
			t.Errorf("budget %g, want %q:\n%s", budget, want, got)
		}
	}
}

func TestOnlyScoredTimeCountsAndNoAlertsStillGivesABound(t *testing.T) {
	paused := scored("a", 40*3600, func(end float64) float64 {
		if end > 900 && end < 40*3600-896 {
			return math.NaN()
		}
		return 0.1
	})
	dead := scored("b", 3600, func(float64) float64 { return math.NaN() })
	dead.Path = "dead.edf"
	s := Summarise(Under(ByPerson([]*Scored{paused, dead}), rule), rule, nil)
	// With no alert, the mean count is under -ln(0.025) = 3.69, in half an hour.
	if got := fmt.Sprintf("%.4f h, %s, %v", s.Hours, s.Interval(falsePerDay, 0), s.Unscored); got != "0.5000 h, 0 to 177, [dead.edf]" {
		t.Error(got)
	}
}

func TestCoverageIsOfTheLongSeizuresThatWereFound(t *testing.T) {
	long := events.Event{Onset: 100, End: 200}
	f := Pool(Under(ByPerson([]*Scored{
		scored("a", 400, during(0.9, 114, 140, 184, 220), long), // alerts span 110 to 140, and 180 to 220
		scored("b", 400, during(0.9), long),
		scored("c", 400, during(0.9, 104, 110), events.Event{Onset: 100, End: 130}),
	}), rule))
	if f.Coverage != 0.5 || f.MedianOverrun != 30 {
		t.Errorf("coverage %g, overrun %g s", f.Coverage, f.MedianOverrun)
	}
}

func TestASourceThatIsApartAddsItsFalseAlertsAndNoSeizures(t *testing.T) {
	seizure := events.Event{Onset: 10, End: 30}
	all := []*Scored{scored("a", 60, during(0.9, 14, 30), seizure), scored("b", 60, during(0.9), seizure), scored("c", 60, during(0.9, 14, 30))}
	all[0].Source, all[1].Source, all[2].Source = "adults", "babies", "babies"
	people := ByPerson(all)
	people[1].Apart, people[2].Apart = true, true
	s := Summarise(Under(people, rule), rule, nil)
	if babies := s.Sources[1]; s.Sensitivity != 1 || s.FalseAlerts != 1 || babies.Sensitivity != 0 || babies.FalseAlerts != 1 || s.Sources[0].FalseAlerts != 0 {
		t.Errorf("%+v, by source %+v", s.Figures, s.Sources)
	}
}

func TestABaselinePaysForWhatItLearnsOfAPerson(t *testing.T) {
	weighing := detector.DefaultSettings("", nil).Rules.Seizure
	restless := func(level float64) func(float64) float64 { return func(float64) float64 { return level } }
	faint := 1 - (1-weighing.Floor)*0.7
	people := ByPerson([]*Scored{scored("a", 600, restless(weighing.Floor-0.05)), scored("a", 60, restless(faint), events.Event{End: 60})})
	if s := Summarise(Under(people, weighing), weighing, nil); s.Found != 0 || s.ColdStart.Found != 1 {
		t.Errorf("found %d after the person's background, and %d from a cold start", s.Found, s.ColdStart.Found)
	}
}

func TestARuleAtAHigherLevelIsNeverReadierToAlert(t *testing.T) {
	weighing, last := detector.DefaultSettings("", nil).Rules.Seizure, detector.SeizureRule{}
	for level := 0.3; level < 1; level += 0.01 {
		next := At(weighing, level)
		if Level(next) != level || next.Threshold < last.Threshold || next.Threshold < weighing.Threshold || next.Threshold >= 1 {
			t.Fatalf("at %g: %+v", level, next)
		}
		last = next
	}
}

func TestIntervalsHoldTheFigureAndAreRepeatable(t *testing.T) {
	s := Summarise(Under(ward(), rule), rule, nil)
	i := s.Intervals["false_alerts_per_day"]
	if !(i[0] < s.FalsePerDay && s.FalsePerDay < i[1]) || Summarise(s.People, rule, nil).Intervals["false_alerts_per_day"] != i || s.AUROC.Known() {
		t.Errorf("%g in %v, and AUROC %g with no seizure", s.FalsePerDay, i, s.AUROC)
	}
}
