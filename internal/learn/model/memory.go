package model

import "github.com/ictal/ictal/dsp"

// Reach is how far a network looks back: at Windows windows, Stride hops apart, of which the last is the present one.
type Reach struct{ Windows, Stride int }

// Hops is the distance from the first of those windows to the last.
func (r Reach) Hops() int { return (r.Windows - 1) * r.Stride }

// MostContext is the most signal that one score may depend on, in seconds. A daemon that takes over a bed reads this
// much again, after the filters have settled, and so needs no model's state in its checkpoint.
const MostContext = 18

// Context is a Network that looks back beyond the present window. Its scorer is a Recaller.
type Context interface {
	Reach() Reach
}

// ReachOf is a network's reach, which is one window unless it is a Context.
func ReachOf(n Network) Reach {
	if c, ok := n.(Context); ok {
		return c.Reach()
	}
	return Reach{Windows: 1, Stride: 1}
}

// Recaller scores in two steps. The first is the costly one and needs no other window, so windows may take it in any
// order. Its Score is for a window with no past.
type Recaller interface {
	Scorer
	// Note returns what is worth remembering of a window, valid until the next call.
	Note(in *Input) []dsp.Row
	// Recall sets the logit of each lane of the window that was kept last.
	Recall(m *Memory, logits *dsp.Row)
}

// Memory is one model's notes on the latest windows of one bank of leads.
type Memory struct {
	notes []Notes // a ring, by hop
	hop   int64
}

// Notes are on one window.
type Notes struct {
	Rows    []dsp.Row // zero in the lanes that were not usable
	Present dsp.Row   // 1 in the others
	hop     int64
}

// NewMemory returns an empty memory for a network with this reach.
func NewMemory(reach Reach) *Memory { return &Memory{notes: make([]Notes, reach.Hops()+1)} }

// Keep copies the notes on the window that ends with a hop.
func (m *Memory) Keep(hop int64, lanes []int, rows []dsp.Row) {
	n := m.slot(hop)
	n.hop, m.hop = hop, hop
	n.Rows = append(n.Rows[:0], rows...)
	n.Present = dsp.Row{}
	for _, lane := range lanes {
		n.Present[lane] = 1
	}
	for lane, present := range n.Present {
		if present == 0 {
			for i := range n.Rows {
				n.Rows[i][lane] = 0
			}
		}
	}
}

// Before returns the notes from some hops before the last ones, or nil if that window was not scored.
func (m *Memory) Before(hops int) *Notes {
	hop := m.hop - int64(hops)
	if hop < 0 {
		return nil
	}
	if n := m.slot(hop); n.hop == hop && len(n.Rows) > 0 {
		return n
	}
	return nil
}

// Clear forgets every window.
func (m *Memory) Clear() {
	for i := range m.notes {
		m.notes[i].Rows = m.notes[i].Rows[:0]
	}
}

func (m *Memory) slot(hop int64) *Notes { return &m.notes[hop%int64(len(m.notes))] }
