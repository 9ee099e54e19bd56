package eval

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/files/events"
)

// Summary is all that an evaluation found.
type Summary struct {
	Figures
	// Intervals hold 95% of the figures that come from drawing the people again at random. That of false alerts is
	// widened to a Poisson count's, since no draw finds an alert where none was seen.
	Intervals map[string][2]Figure `json:"intervals"`
	Models    map[string]Figure    `json:"model_auroc"`
	// ColdStart is with each recording scored by itself, so that the rule knows nothing of the person.
	ColdStart Figures  `json:"cold_start"`
	Sources   []Source `json:"sources"`
	Budgets   []Budget `json:"budgets"`
	// Unscored names the recordings in which no window was scored. Their seizures count as missed.
	Unscored []string  `json:"unscored"`
	People   []*Person `json:"people"`
	// Texts says how the annotations were read. Whoever found the recordings sets it.
	Texts []events.Text `json:"texts"`
}

// Source is the figures of the people from one folder.
type Source struct {
	Name  string `json:"source"`
	Apart bool   `json:"apart,omitempty"`
	Figures
}

// Budget is the figures when each fold has the threshold that keeps the other folds within some false alerts a day.
type Budget struct {
	PerDay float64 `json:"budget"`
	Figures
}

var budgets = []float64{2, 4, 8, 16}

// Summarise pools people whose figures are known, each under rule at their own level. models names the ensemble's members.
func Summarise(people []*Person, rule detector.SeizureRule, models []string) *Summary {
	s := &Summary{Figures: Pool(people), People: people, Models: map[string]Figure{}, Sources: bySource(people)}
	s.Intervals, s.Budgets, s.Unscored = intervals(people), byBudget(people, rule), Unscored(people)
	for m, name := range models {
		s.Models[name] = meanOver(people, func(p *Person) Figure {
			return Figure(auroc(p.Recordings, func(s *Scored, i int) float64 { return float64(s.Models[m][i]) }))
		})
	}
	cold := Cold(people)
	for i, p := range cold {
		cold[i] = p.Under(At(rule, p.Level))
	}
	s.ColdStart = Pool(cold)
	return s
}

// Unscored names the recordings in which no window was scored.
func Unscored(people []*Person) []string {
	paths := []string{}
	for _, p := range people {
		for _, s := range p.Recordings {
			if len(s.Ends) == 0 {
				paths = append(paths, s.Path)
			}
		}
	}
	return paths
}

func bySource(people []*Person) (sources []Source) {
	groups, apart := map[string][]*Person{}, map[string]bool{}
	for _, p := range people {
		counted := *p
		counted.Apart = false
		groups[p.Source] = append(groups[p.Source], &counted)
		apart[p.Source] = p.Apart
	}
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		sources = append(sources, Source{name, apart[name], Pool(groups[name])})
	}
	return sources
}

// byBudget leaves out the budgets that allow not even one false alert in the hours that there are.
func byBudget(people []*Person, rule detector.SeizureRule) []Budget {
	out, all := []Budget{}, Pool(people)
	allowed := slices.DeleteFunc(slices.Clone(budgets), func(perDay float64) bool { return perDay*float64(all.AllHours()) < 24 })
	if len(people) < Folds || all.Seizures == 0 || len(allowed) == 0 {
		return out
	}
	trials := try(people, rule)
	for _, perDay := range allowed {
		out = append(out, Budget{perDay, Pool(trials.heldOut(measuredRate, perDay))})
	}
	return out
}

const falsePerDay = "false_alerts_per_day"

func intervals(people []*Person) map[string][2]Figure {
	rng, drawn, draws := rand.New(rand.NewPCG(1, 1)), make([]*Person, len(people)), map[string][]float64{}
	for range 2000 {
		for i := range drawn {
			drawn[i] = people[rng.IntN(len(people))]
		}
		f := Pool(drawn)
		for name, v := range map[string]Figure{
			"auroc": f.AUROC, "sensitivity": f.Sensitivity, "median_delay": f.MedianDelay,
			"coverage": f.Coverage, "median_overrun": f.MedianOverrun, falsePerDay: f.FalsePerDay,
		} {
			if v.Known() && len(people) > 1 {
				draws[name] = append(draws[name], float64(v))
			}
		}
	}
	out := map[string][2]Figure{}
	for name, x := range draws {
		out[name] = [2]Figure{quantile(x, 0.025), quantile(x, 0.975)}
	}
	if f := Pool(people); f.FalsePerDay.Known() {
		low, high := f.perDay(f.AllFalseAlerts(), 0.025), f.perDay(f.AllFalseAlerts()+1, 0.975)
		if drawn, ok := out[falsePerDay]; ok {
			low, high = min(low, drawn[0]), max(high, drawn[1])
		}
		out[falsePerDay] = [2]Figure{low, high}
	}
	return out
}

// Interval words one of Intervals.
func (s *Summary) Interval(name string, decimals int) string {
	if i, ok := s.Intervals[name]; ok {
		return i[0].Text(decimals) + " to " + i[1].Text(decimals)
	}
	return "-"
}
