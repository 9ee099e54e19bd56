package eval

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ictal/ictal/detector"
)

// Figures is the accuracy on one person or on many. Over many, AUROC and sensitivity are means of people.
// Hours count only time that was scored.
type Figures struct {
	AUROC       Figure `json:"auroc"`
	Seizures    int    `json:"seizures"`
	Found       int    `json:"found"`
	Sensitivity Figure `json:"sensitivity"`
	MedianDelay Figure `json:"median_delay"`
	// Coverage is the share of the found seizures of a minute or more that lies within alerts.
	Coverage Figure `json:"coverage"`
	// MedianOverrun is from the end of those seizures until their alerts resolve.
	MedianOverrun Figure `json:"median_overrun"`
	// FalseAlerts were raised in the Hours of recordings that have no seizure.
	FalseAlerts int    `json:"false_alerts"`
	Hours       Figure `json:"seizure_free_hours"`
	// OtherFalseAlerts were raised in the OtherHours of the remaining recordings that lie well clear of a seizure.
	OtherFalseAlerts int    `json:"false_alerts_between_seizures"`
	OtherHours       Figure `json:"hours_between_seizures"`
	// FalsePerDay is over both.
	FalsePerDay Figure `json:"false_alerts_per_day"`

	delays, overruns []float64
	long, covered    float64
}

// AllFalseAlerts counts those in seizure-free recordings and those between seizures.
func (f Figures) AllFalseAlerts() int { return f.FalseAlerts + f.OtherFalseAlerts }

// AllHours is the time in which they were counted.
func (f Figures) AllHours() Figure { return f.Hours + f.OtherHours }

// perDay turns a quantile of the mean of a Poisson count into a daily rate.
func (f Figures) perDay(count int, q float64) Figure {
	if count == 0 {
		return 0 / f.AllHours()
	}
	return 24 * Figure(distuv.Gamma{Alpha: float64(count), Beta: 1}.Quantile(q)) / f.AllHours()
}

// MostPerDay is the highest rate of false alerts that the count leaves plausible: the 95% bound of a Poisson mean.
func (f Figures) MostPerDay() Figure { return f.perDay(f.AllFalseAlerts()+1, 0.95) }

func (f *Figures) finish() {
	f.Found = len(f.delays)
	f.MedianDelay = quantile(f.delays, 0.5)
	f.Coverage = Figure(f.covered / f.long)
	f.MedianOverrun = quantile(f.overruns, 0.5)
	f.FalsePerDay = 24 * Figure(f.AllFalseAlerts()) / f.AllHours()
}

// Person is one person's recordings and figures.
type Person struct {
	Name   string `json:"person"`
	Source string `json:"source"`
	Figures
	Threshold  float64   `json:"threshold"`
	Level      float64   `json:"level"` // see the function of this name
	Recordings []*Scored `json:"-"`
	// Apart keeps the person's seizures out of the overall figures. Their false alerts still count.
	Apart bool `json:"apart,omitempty"`
	// Fold is which of the folds holds the person when a threshold is held out.
	Fold int `json:"-"`
}

// ByPerson groups recordings, with people sorted by name and dealt into folds in turn, and measures what no rule changes.
func ByPerson(scored []*Scored) (people []*Person) {
	groups := map[string][]*Scored{}
	for _, s := range scored {
		groups[s.Person] = append(groups[s.Person], s)
	}
	for i, name := range slices.Sorted(maps.Keys(groups)) {
		p := &Person{Name: name, Source: groups[name][0].Source, Recordings: groups[name], Fold: i % Folds}
		p.AUROC = Figure(auroc(p.Recordings, func(s *Scored, i int) float64 { return s.Scores[i] }))
		for _, s := range p.Recordings {
			if len(s.Seizures) == 0 {
				p.Hours += Figure(s.Background() / 3600)
			} else {
				p.OtherHours += Figure(s.Background() / 3600)
			}
		}
		asOneStay(p.Recordings)
		people = append(people, p)
	}
	return people
}

// Under returns the person's figures under a rule.
func (p *Person) Under(rule detector.SeizureRule) *Person {
	out := *p
	out.Figures = Figures{AUROC: p.AUROC, Hours: p.Hours, OtherHours: p.OtherHours}
	out.Threshold, out.Level = rule.Threshold, Level(rule)
	for _, s := range p.Recordings {
		o := s.Outcome(rule)
		out.Seizures += len(s.Seizures)
		out.delays = append(out.delays, o.Delays...)
		out.overruns = append(out.overruns, o.Overruns...)
		out.long += o.Long
		out.covered += o.Covered
		if len(s.Seizures) == 0 {
			out.FalseAlerts += len(o.False)
		} else {
			out.OtherFalseAlerts += len(o.False)
		}
	}
	out.finish()
	out.Sensitivity = Figure(out.Found) / Figure(out.Seizures)
	return &out
}

// Under returns everyone's figures under one rule.
func Under(people []*Person, rule detector.SeizureRule) (out []*Person) {
	for _, p := range people {
		out = append(out, p.Under(rule))
	}
	return out
}

// Pool gives the figures of many people.
func Pool(people []*Person) (f Figures) {
	for _, p := range people {
		f.FalseAlerts += p.FalseAlerts
		f.Hours += p.Hours
		f.OtherFalseAlerts += p.OtherFalseAlerts
		f.OtherHours += p.OtherHours
		if p.Apart {
			continue
		}
		f.Seizures += p.Seizures
		f.delays = append(f.delays, p.delays...)
		f.overruns = append(f.overruns, p.overruns...)
		f.long += p.long
		f.covered += p.covered
	}
	f.finish()
	f.AUROC = meanOver(people, func(p *Person) Figure { return p.AUROC })
	f.Sensitivity = meanOver(people, func(p *Person) Figure { return p.Sensitivity })
	return f
}

func meanOver(people []*Person, figure func(*Person) Figure) Figure {
	var sum, n Figure
	for _, p := range people {
		if v := figure(p); v.Known() && !p.Apart {
			sum += v
			n++
		}
	}
	return sum / n
}
