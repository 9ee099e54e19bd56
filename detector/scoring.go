package detector

import (
	"cmp"
	"math"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/model"
	"github.com/ictal/ictal/internal/nn"
)

// scoring is one session's windows, and the scoring of them by an ensemble.
type scoring struct {
	ensemble  *Ensemble
	windowers []*dsp.Windower // for each of the ensemble's groups

	histories  [][]model.History // for each group, for each bank of leads
	leadLogits [][]float32       // for each model, of the usable leads
	evidence   []float32         // for each lead, the models' logits, smoothed over some seconds
	usable     int
	verdict    verdict
	ahead      *Batch // if it is set, it has judged the windows already
}

func newScoring(s *Settings, rate float64, ahead *Batch) *scoring {
	c := &scoring{ahead: ahead, ensemble: s.Ensemble, histories: make([][]model.History, len(s.Ensemble.groups)), leadLogits: make([][]float32, len(s.Ensemble.models))}
	for _, g := range s.Ensemble.groups {
		c.windowers = append(c.windowers, dsp.NewWindower(g.signal, cmp.Or(s.Montage, s.Ensemble.Montage()), rate, s.Timing.Bridge))
	}
	return c
}

// write is Windower.Write for every group. They share a hop, so they keep step.
func (c *scoring) write(f *dsp.Frame, from int64) (hopped bool) {
	for _, w := range c.windowers {
		hopped = w.Write(f, from)
	}
	return hopped
}

// eachLead visits the leads as the first group sees them.
func (c *scoring) eachLead(visit func(name string, fault dsp.Fault)) {
	for _, w := range c.windowers[0].Windows() {
		for l := range w.Leads {
			visit(w.Leads[l].Name, w.Faults[l])
		}
	}
}

// score fills in s from the latest windows, or reports false if some model has no usable lead.
func (c *scoring) score(s *Score) bool {
	leads := 0
	for _, w := range c.windowers[0].Windows() {
		leads += len(w.Leads)
	}
	if len(c.evidence) != leads {
		c.evidence = make([]float32, leads)
	}
	for l := range c.evidence {
		c.evidence[l] *= evidenceMemory
	}
	for i := range c.leadLogits {
		c.leadLogits[i] = c.leadLogits[i][:0]
	}
	for i, g := range c.ensemble.groups {
		if banks := len(c.windowers[i].Windows()); len(c.histories[i]) != banks {
			c.histories[i] = make([]model.History, banks)
		}
		c.scoreGroup(g, c.windowers[i], c.histories[i])
	}
	var sum, weights float64
	s.Models, c.usable = s.Models[:0], leads
	for i, logits := range c.leadLogits {
		if c.usable = min(c.usable, len(logits)); c.usable == 0 {
			return false
		}
		info := &c.ensemble.models[i].trained.Info
		pooled, _ := nn.TopQuarter(logits)
		logit := info.Calibration.Scale*float64(pooled) + info.Calibration.Shift
		s.Models = append(s.Models, logistic(logit))
		sum, weights = sum+info.Weight*logit, weights+info.Weight
	}
	s.Score, s.UsableLeads = logistic(sum/weights), c.usable
	return true
}

const evidenceMemory = 0.85 // from hop to hop

func (c *scoring) scoreGroup(g *group, windower *dsp.Windower, histories []model.History) {
	first := 0
	for bank, w := range windower.Windows() {
		v := &c.verdict
		if c.ahead != nil {
			v = c.ahead.next()
		} else {
			c.ensemble.judge(g, w, windower.Hop(), &histories[bank], v)
		}
		for m := range v.logits {
			c.collect(g.members[m], v.lanes, &v.logits[m], c.evidence[first:])
		}
		first += len(w.Leads)
	}
}

func (c *scoring) collect(member int, lanes []int, logits *dsp.Row, evidence []float32) {
	info := &c.ensemble.models[member].trained.Info
	for _, lane := range lanes {
		if v := logits[lane]; v-v == 0 { // a lead that a model cannot give a number counts as unusable
			c.leadLogits[member] = append(c.leadLogits[member], v)
			// Unlike a probability, this still tells leads apart when all of them look ictal.
			strength, _ := nn.SoftPlus(info.Calibration.Scale*float64(v) + info.Calibration.Shift)
			evidence[lane] += float32(info.Weight * strength)
		}
	}
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// strongest names the few leads that have lately looked most ictal, strongest first.
func (c *scoring) strongest() (names []string) {
	type ranked struct {
		name     string
		evidence float32
	}
	var leads []ranked
	c.eachLead(func(name string, _ dsp.Fault) {
		if len(leads) < len(c.evidence) {
			leads = append(leads, ranked{name, c.evidence[len(leads)]})
		}
	})
	slices.SortStableFunc(leads, func(a, b ranked) int { return cmp.Compare(b.evidence, a.evidence) })
	for _, l := range leads[:min(len(leads), 3)] {
		if l.evidence > leads[0].evidence/2 {
			names = append(names, l.name)
		}
	}
	return names
}
