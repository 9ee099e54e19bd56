package ssgcnet

import (
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/model"
)

// margin is the zeros on either side of each channel: enough for the widest filter.
const margin = 4

// scorer runs all leads at once, a lane each, and skips the weights that pruning removed.
type scorer struct {
	*network
	graph  *fieldGraph
	convs  [len(layers)]*kernel.Sparse
	maps   [len(layers) + 1][]dsp.Row // each layer's input, channel after channel
	dense1 *model.Dense
	dense2 *model.Dense
}

func (n *network) NewScorer() model.Scorer {
	s := &scorer{network: n, graph: newFieldGraph(n.bins, n.field)}
	for i, l := range layers {
		stride, folded := n.bins>>i+2*margin, n.norms[i].After(n.filters[i])
		s.maps[i] = make([]dsp.Row, l.in*stride)
		s.convs[i] = kernel.NewSparse(folded.W, folded.Bias, func(r int) int { return r%l.in*stride + margin + r/l.in - l.taps/2 })
	}
	s.maps[len(layers)] = make([]dsp.Row, n.hidden.Rows)
	// Training flattens step by step, and the maps here lie channel by channel.
	channels, steps := layers[len(layers)-1].out, n.bins>>len(layers)
	s.dense1 = model.NewDense(n.hiddenNorm.After(n.hidden), func(r int) int { return r%channels*steps + r/channels })
	s.dense2 = model.NewDense(n.out.Folded(), nil)
	return s
}

func (s *scorer) Score(in *model.Input, logits *dsp.Row) {
	nodes := s.maps[0][margin:][:s.bins]
	s.graph.aggregate(nodes, in.Spectrum, s.hops)
	for i, w := range s.binWeights.Data {
		kernel.Scale(nodes[i][:], w, nodes[i][:], 0)
	}
	for i, conv := range s.convs {
		if length := s.bins >> i; i+1 < len(layers) {
			conv.Apply(s.maps[i+1][margin:], length/2+2*margin, s.maps[i], length)
		} else {
			conv.Apply(s.maps[i+1], length/2, s.maps[i], length)
		}
	}
	*logits = s.dense2.Apply(s.dense1.ApplyReLU(s.maps[len(layers)]))[0]
}
