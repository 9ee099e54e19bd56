package eval

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ictal/ictal/detector"
)

// Figure is a measurement. NaN, which JSON shows as null, means that the recordings cannot give it.
type Figure float64

// MarshalJSON implements json.Marshaler.
func (f Figure) MarshalJSON() ([]byte, error) {
	if !f.Known() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// Known reports whether there is a figure.
func (f Figure) Known() bool { return !math.IsNaN(float64(f)) && !math.IsInf(float64(f), 0) }

// Text shows the figure with so many decimals, or a dash.
func (f Figure) Text(decimals int) string {
	if !f.Known() {
		return "-"
	}
	return fmt.Sprintf("%.*f", decimals, float64(f))
}

// Figures is the accuracy on one person or on many. Over many, AUROC and sensitivity are means of people.
type Figures struct {
	AUROC       Figure `json:"auroc"`
	Seizures    int    `json:"seizures"`
	Found       int    `json:"found"`
	Sensitivity Figure `json:"sensitivity"`
	MedianDelay Figure `json:"median_delay"`
	// FalseAlerts were raised in the Hours of recordings that have no seizure.
	FalseAlerts int    `json:"false_alerts"`
	Hours       Figure `json:"seizure_free_hours"`
	// OtherFalseAlerts were raised in the OtherHours of the remaining recordings that lie well clear of a seizure.
	OtherFalseAlerts int    `json:"false_alerts_between_seizures"`
	OtherHours       Figure `json:"hours_between_seizures"`
	// FalsePerDay is over both.
	FalsePerDay Figure `json:"false_alerts_per_day"`

	delays []float64
}

// Person is one person's recordings and figures.
type Person struct {
	Name string `json:"person"`
	Figures
	Threshold  float64   `json:"threshold"`
	Recordings []*Scored `json:"-"`
}

// ByPerson groups recordings, with people sorted by name, and measures each one's AUROC.
func ByPerson(scored []*Scored) (people []*Person) {
	groups := map[string][]*Scored{}
	for _, s := range scored {
		groups[s.Person] = append(groups[s.Person], s)
	}
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		p := &Person{Name: name, Recordings: groups[name]}
		p.AUROC = Figure(auroc(p.Recordings, func(s *Scored, i int) float64 { return s.Scores[i] }))
		people = append(people, p)
	}
	return people
}

// Under returns the person's figures under a rule.
func (p *Person) Under(rule detector.SeizureRule) *Person {
	out := &Person{Name: p.Name, Figures: Figures{AUROC: p.AUROC}, Threshold: rule.Threshold, Recordings: p.Recordings}
	for _, s := range p.Recordings {
		o := s.Outcome(rule)
		out.Seizures, out.delays = out.Seizures+len(s.Seizures), append(out.delays, o.Delays...)
		if len(s.Seizures) == 0 {
			out.FalseAlerts, out.Hours = out.FalseAlerts+len(o.False), out.Hours+Figure(o.Background/3600)
		} else {
			out.OtherFalseAlerts, out.OtherHours = out.OtherFalseAlerts+len(o.False), out.OtherHours+Figure(o.Background/3600)
		}
	}
	out.finish()
	out.Sensitivity = Figure(out.Found) / Figure(out.Seizures)
	return out
}

// Under returns everyone's figures under one rule.
func Under(people []*Person, rule detector.SeizureRule) (out []*Person) {
	for _, p := range people {
		out = append(out, p.Under(rule))
	}
	return out
}

func (f *Figures) finish() {
	f.Found, f.MedianDelay = len(f.delays), quantile(f.delays, 0.5)
	f.FalsePerDay = 24 * Figure(f.FalseAlerts+f.OtherFalseAlerts) / (f.Hours + f.OtherHours)
}

// Pool gives the figures of many people.
func Pool(people []*Person) (f Figures) {
	for _, p := range people {
		f.Seizures, f.delays = f.Seizures+p.Seizures, append(f.delays, p.delays...)
		f.FalseAlerts, f.Hours = f.FalseAlerts+p.FalseAlerts, f.Hours+p.Hours
		f.OtherFalseAlerts, f.OtherHours = f.OtherFalseAlerts+p.OtherFalseAlerts, f.OtherHours+p.OtherHours
	}
	f.finish()
	f.AUROC = meanOver(people, func(p *Person) Figure { return p.AUROC })
	f.Sensitivity = meanOver(people, func(p *Person) Figure { return p.Sensitivity })
	return f
}

func meanOver(people []*Person, figure func(*Person) Figure) Figure {
	var sum, n Figure
	for _, p := range people {
		if v := figure(p); v.Known() {
			sum, n = sum+v, n+1
		}
	}
	return sum / n
}

// quantile sorts x.
func quantile(x []float64, q float64) Figure {
	if len(x) == 0 {
		return Figure(math.NaN())
	}
	slices.Sort(x)
	whole, part := math.Modf(q * float64(len(x)-1))
	return Figure(x[int(whole)]*(1-part) + x[min(int(whole)+1, len(x)-1)]*part)
}

// Summary is all that an evaluation found.
type Summary struct {
	Figures
	// Intervals hold 95% of the figures that come from drawing the people again at random.
	Intervals map[string][2]Figure `json:"intervals"`
	Models    map[string]Figure    `json:"model_auroc"`
	People    []*Person            `json:"people"`
}

// Summarise pools people whose figures are known. models names the ensemble's members.
func Summarise(people []*Person, models []string) *Summary {
	s := &Summary{Figures: Pool(people), People: people, Models: map[string]Figure{}, Intervals: map[string][2]Figure{}}
	for m, name := range models {
		s.Models[name] = meanOver(people, func(p *Person) Figure {
			return Figure(auroc(p.Recordings, func(s *Scored, i int) float64 { return float64(s.Models[m][i]) }))
		})
	}
	rng, drawn, draws := rand.New(rand.NewPCG(1, 1)), make([]*Person, len(people)), map[string][]float64{}
	for range 2000 {
		for i := range drawn {
			drawn[i] = people[rng.IntN(len(people))]
		}
		f := Pool(drawn)
		for name, v := range map[string]Figure{"auroc": f.AUROC, "sensitivity": f.Sensitivity, "median_delay": f.MedianDelay, "false_alerts_per_day": f.FalsePerDay} {
			if v.Known() && len(people) > 1 {
				draws[name] = append(draws[name], float64(v))
			}
		}
	}
	for name, x := range draws {
		s.Intervals[name] = [2]Figure{quantile(x, 0.025), quantile(x, 0.975)}
	}
	return s
}

// Interval words one of Intervals.
func (s *Summary) Interval(name string, decimals int) string {
	if i, ok := s.Intervals[name]; ok {
		return i[0].Text(decimals) + " to " + i[1].Text(decimals)
	}
	return "-"
}
