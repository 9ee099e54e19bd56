package context

import (
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
)

// scorer's notes on a window are its profile of peaks, and then what the first layer makes of its measures.
type scorer struct {
	*network
	describer              *describer
	note, own, joined, out *model.Dense

	notes, ownInput, joinedInput []dsp.Row
	alone                        *model.Memory
}

func (n *network) NewScorer() model.Scorer {
	return &scorer{
		network: n, describer: newDescriber(n.signal), alone: model.NewMemory(model.Reach{Windows: 1}),
		note: model.NewDense(n.norm.Before(n.note), nil), own: model.NewDense(n.own.Folded(), nil),
		joined: model.NewDense(n.joined.Folded(), nil), out: model.NewDense(n.out.Folded(), nil),
		ownInput: make([]dsp.Row, n.own.W.Rows), joinedInput: make([]dsp.Row, n.joined.W.Rows),
	}
}

func (s *scorer) Score(in *model.Input, logits *dsp.Row) {
	s.alone.Keep(0, in.Lanes, s.Note(in))
	s.Recall(s.alone, logits)
}

func (s *scorer) Note(in *model.Input) []dsp.Row {
	s.notes = append(s.notes[:0], s.describer.peaks.Profile(in)...)
	s.notes = append(s.notes, s.note.ApplyReLU(s.describer.measure(in))...)
	return s.notes
}

func (s *scorer) Recall(m *model.Memory, logits *dsp.Row) {
	now, profile := m.Before(0), len(s.describer.peaks.Hertz)
	clear(s.ownInput)
	notes := copy(s.ownInput, now.Rows[profile:])
	for era := range eras {
		mean := kernel.Flat(s.ownInput[(1+era)*notes:][:notes])
		for ago := s.edges[era]; ago < s.edges[era+1]; ago++ {
			if then := m.Before(ago * s.reach.Stride); then != nil {
				kernel.Axpy(mean, share(s.edges, era), kernel.Flat(then.Rows[profile:]))
			}
		}
	}
	s.describer.course(s.ownInput[(1+eras)*notes:], m, s.reach.Stride, s.edges)

	own := s.own.ApplyReLU(s.ownInput)
	means := s.joinedInput[copy(s.joinedInput, own):]
	leads := kernel.Dot(now.Present[:], now.Present[:])
	for i := range own {
		kernel.Scale(means[i][:], 0, now.Present[:], kernel.Dot(own[i][:], now.Present[:])/leads)
	}
	*logits = s.out.Apply(s.joined.ApplyReLU(s.joinedInput))[0]
}
