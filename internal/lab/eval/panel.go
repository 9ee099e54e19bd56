package eval

import (
	"slices"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/plan"
)

// Panel is one ensemble, or one for each fold, and chooses for each person one that has not seen them.
type Panel struct{ folds []detector.Settings }

// NewPanel loads each fold's models, under the general settings of c.
func NewPanel(c *config.Config, folds [][]string) (*Panel, error) {
	panel := &Panel{}
	for _, models := range folds {
		own := *c
		own.Models, own.Beds = models, nil
		p, err := plan.New(&own, nil)
		if err != nil {
			return nil, err
		}
		panel.folds = append(panel.folds, p.Settings(""))
	}
	return panel, nil
}

// Fold is the first fold whose models have never seen the person, or -1.
func (p *Panel) Fold(person string) int {
	return slices.IndexFunc(p.folds, func(s detector.Settings) bool {
		return !slices.ContainsFunc(s.Ensemble.Models(), func(m *detector.Model) bool { return m.TrainedOn(person) })
	})
}

// Deal gives people the folds of their models, if there are several. A fold's threshold is then chosen on the others' scores.
func (p *Panel) Deal(people []*Person) {
	if len(p.folds) == 1 {
		return
	}
	for _, person := range people {
		person.Fold = max(0, p.Fold(person.Name))
	}
}

// Saw reports whether the person can only be scored by models that were trained on them.
func (p *Panel) Saw(person string) bool { return p.Fold(person) < 0 }

// Settings returns how a person is scored.
func (p *Panel) Settings(person string) detector.Settings { return p.folds[max(0, p.Fold(person))] }
