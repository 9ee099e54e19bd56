package detector

import (
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/learn/model"
)

// verdict is what a group's members make of one window of one bank of leads.
type verdict struct {
	lanes  []int       // none if no lead is usable
	logits []dsp.Row   // for each member
	notes  [][]dsp.Row // for each member that looks back; recall turns them into its logits
}

// judge does the part of scoring that needs no earlier verdict, so that windows may take it in any order.
func (e *Ensemble) judge(g *group, w *dsp.Window, hop int64, history *model.History, into *verdict) {
	bench := e.borrow(g)
	defer g.giveBack(bench)
	in := bench.extractor.Extract(w, hop, history)
	if !into.begin(in, len(g.members)) {
		return
	}
	for m, scorer := range bench.scorers {
		if recaller, ok := scorer.(model.Recaller); ok {
			into.notes[m] = append(into.notes[m][:0], recaller.Note(in)...)
		} else {
			scorer.Score(in, &into.logits[m])
		}
	}
}

// begin readies the verdict for an input, and reports false if there is none.
func (v *verdict) begin(in *model.Input, members int) bool {
	v.lanes = v.lanes[:0]
	if in == nil {
		return false
	}
	v.lanes = append(v.lanes, in.Lanes...)
	v.logits = slices.Grow(v.logits[:0], members)[:members]
	v.notes = slices.Grow(v.notes[:0], members)[:members]
	return true
}

// past is what a group's members keep of one bank of a bed's leads, from hop to hop.
type past struct {
	window   *dsp.Window
	history  model.History
	memories []*model.Memory // for each member; nil unless it looks back
}

// follow starts afresh if the bank's leads have changed.
func (p *past) follow(e *Ensemble, g *group, w *dsp.Window) {
	if p.window == w {
		return
	}
	*p = past{window: w, memories: make([]*model.Memory, len(g.members))}
	for m, member := range g.members {
		if network, ok := e.models[member].trained.Network.(model.Context); ok {
			p.memories[m] = model.NewMemory(network.Reach())
		}
	}
}

// recall keeps a verdict's notes, and completes it with the logits of the members that look back.
func (e *Ensemble) recall(g *group, hop int64, p *past, v *verdict) {
	bench := e.borrow(g)
	defer g.giveBack(bench)
	for m, scorer := range bench.scorers {
		if recaller, ok := scorer.(model.Recaller); ok {
			p.memories[m].Keep(hop, v.lanes, v.notes[m])
			recaller.Recall(p.memories[m], &v.logits[m])
		}
	}
}

// remember keeps notes on a window that is not to be scored, at a small part of the cost.
func (e *Ensemble) remember(g *group, hop int64, p *past) {
	if g.noteNeeds == 0 {
		return
	}
	bench := e.borrow(g)
	defer g.giveBack(bench)
	in := bench.noter.ExtractAlone(p.window)
	for m, scorer := range bench.scorers {
		if recaller, ok := scorer.(model.Recaller); ok && in != nil {
			p.memories[m].Keep(hop, in.Lanes, recaller.Note(in))
		}
	}
}
