package detector

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/learn/model"
)

// Ensemble is a set of models whose scores are combined. Beds should share one, because it keeps the models'
// scratch memory: a set for each goroutine that is scoring, not for each bed.
type Ensemble struct {
	models []*Model
	names  []string
	groups []*group
}

// group is the models that want the same signal. What they need is computed once for all of them.
type group struct {
	signal  dsp.Signal
	needs   model.Needs
	members []int // positions in the ensemble
	// noteNeeds is what those members need that look back.
	noteNeeds model.Needs

	mu   sync.Mutex
	idle []*workbench
}

// workbench is the memory that scoring one window of a group takes.
type workbench struct {
	extractor *model.Extractor
	noter     *model.Extractor // for windows that are only to be remembered
	scorers   []model.Scorer
}

// NewEnsemble combines models, which must share a hop.
func NewEnsemble(models ...*Model) (*Ensemble, error) {
	if len(models) == 0 {
		return nil, errors.New("no models; name at least one")
	}
	e := &Ensemble{models: slices.Clone(models)}
	for i, m := range models {
		name, signal := m.Kind(), m.trained.Info.Signal
		for n := 2; slices.Contains(e.names, name); n++ {
			name = fmt.Sprintf("%s_%d", m.Kind(), n)
		}
		e.names = append(e.names, name)
		if hop := models[0].trained.Info.Signal.Hop; signal.Hop != hop {
			return nil, fmt.Errorf("%s has a hop of %g s and %s one of %g s; one bed's models must share a hop, so drop one or train it again with --hop",
				e.names[0], hop, name, signal.Hop)
		}
		g := slices.IndexFunc(e.groups, func(g *group) bool { return g.signal == signal })
		if g < 0 {
			g, e.groups = len(e.groups), append(e.groups, &group{signal: signal})
		}
		e.groups[g].needs |= m.trained.Network.Needs()
		e.groups[g].members = append(e.groups[g].members, i)
		if _, looksBack := m.trained.Network.(model.Context); looksBack {
			e.groups[g].noteNeeds |= m.trained.Network.Needs()
		}
	}
	return e, nil
}

// Names returns the models' names in scores: their kinds, numbered from 2 where one repeats.
func (e *Ensemble) Names() []string { return slices.Clone(e.names) }

// Models returns the models, in the order of Names.
func (e *Ensemble) Models() []*Model { return slices.Clone(e.models) }

// Signal is the form of EEG that the model with the longest window takes.
func (e *Ensemble) Signal() dsp.Signal {
	longest := e.groups[0].signal
	for _, g := range e.groups {
		if g.signal.Window > longest.Window {
			longest = g.signal
		}
	}
	return longest
}

// Montage is the one that the first model was trained on.
func (e *Ensemble) Montage() dsp.Montage { return e.models[0].trained.Info.Montage }

func (e *Ensemble) borrow(g *group) *workbench {
	g.mu.Lock()
	defer g.mu.Unlock()
	if n := len(g.idle); n > 0 {
		w := g.idle[n-1]
		g.idle = g.idle[:n-1]
		return w
	}
	w := &workbench{extractor: model.NewExtractor(g.signal, g.needs), noter: model.NewExtractor(g.signal, g.noteNeeds)}
	for _, i := range g.members {
		w.scorers = append(w.scorers, e.models[i].trained.Network.NewScorer())
	}
	return w
}

func (g *group) giveBack(w *workbench) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.idle = append(g.idle, w)
}
