package detector

import (
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/learn/nn"
)

// scoring is one session's windows, and the scoring of them by an ensemble.
type scoring struct {
	ensemble  *Ensemble
	windowers []*dsp.Windower // for each of the ensemble's groups

	pasts      [][]past    // for each group, for each bank of leads
	leadLogits [][]float32 // for each model, of the usable leads
	leads      int
	usable     int
	verdict    verdict
	ahead      *Batch // if it is set, it has judged the windows already
}

func newScoring(s *Settings, rate float64, ahead *Batch) *scoring {
	c := &scoring{ahead: ahead, ensemble: s.Ensemble, pasts: make([][]past, len(s.Ensemble.groups)), leadLogits: make([][]float32, len(s.Ensemble.models))}
	for _, g := range s.Ensemble.groups {
		w := dsp.NewWindower(g.signal, s.montage(), rate, s.Timing.Bridge)
		w.SetLoopsAside()
		c.windowers = append(c.windowers, w)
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
	c.leads = 0
	for _, w := range c.windowers[0].Windows() {
		c.leads += len(w.Leads)
	}
	for i := range c.leadLogits {
		c.leadLogits[i] = c.leadLogits[i][:0]
	}
	for i, g := range c.ensemble.groups {
		c.scoreGroup(g, c.windowers[i].Hop(), c.followBanks(i))
	}
	var sum, weights float64
	s.Models, c.usable = s.Models[:0], c.leads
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

// followBanks returns the past of each bank of leads that a group has now.
func (c *scoring) followBanks(group int) []past {
	windows := c.windowers[group].Windows()
	if len(c.pasts[group]) != len(windows) {
		c.pasts[group] = make([]past, len(windows))
	}
	for bank, w := range windows {
		c.pasts[group][bank].follow(c.ensemble, c.ensemble.groups[group], w)
	}
	return c.pasts[group]
}

// remember takes the place of score while a bed is rebuilt, so that models which look back have their past.
func (c *scoring) remember() {
	for i, g := range c.ensemble.groups {
		banks := c.followBanks(i)
		for bank := range banks {
			c.ensemble.remember(g, c.windowers[i].Hop(), &banks[bank])
		}
	}
}

func (c *scoring) scoreGroup(g *group, hop int64, banks []past) {
	for bank := range banks {
		p, v := &banks[bank], &c.verdict
		if c.ahead != nil {
			v = c.ahead.next()
		} else {
			c.ensemble.judge(g, p.window, hop, &p.history, v)
		}
		if len(v.lanes) > 0 {
			c.ensemble.recall(g, hop, p, v)
			for m, member := range g.members {
				c.collect(member, v.lanes, &v.logits[m])
			}
		}
	}
}

func (c *scoring) collect(member int, lanes []int, logits *dsp.Row) {
	for _, lane := range lanes {
		if v := logits[lane]; v-v == 0 { // a lead that a model cannot give a number counts as unusable
			c.leadLogits[member] = append(c.leadLogits[member], v)
		}
	}
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
