package signedgraph

import (
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

type scorer struct {
	*network
	nodes   *nodes
	learned [2][]learnedBlock
	graph   windowGraph
	lowPass *chebyshev

	signal, x, y, features []float32 // a row for each node
}

type learnedBlock struct {
	cnn    *model.StackScorer
	metric *model.Dense
	rank   int
	cutoff float64
}

func (n *network) NewScorer() model.Scorer {
	most := kernel.Lanes * n.chunks
	s := &scorer{network: n, nodes: n.newNodes(), lowPass: newChebyshev(most)}
	s.signal, s.x, s.y = make([]float32, most*n.bins), make([]float32, most*n.bins), make([]float32, most*n.bins)
	for class, d := range n.denoisers {
		for _, b := range d.blocks {
			cnn, rank := b.cnn.NewScorer(n.bins), b.metric.Cols
			metric := model.NewDense(nn.Folded{W: b.metric.Matrix(), Bias: make([]float32, rank)}, cnn.Position)
			s.learned[class], s.features = append(s.learned[class], learnedBlock{cnn, metric, rank, float64(b.cutoff.Data[0])}), make([]float32, most*rank)
		}
	}
	return s
}

func (s *scorer) Score(in *model.Input, logits *dsp.Row) {
	s.nodes.fill(s.signal, in)
	*logits = dsp.Row{}
	count, perLead := len(in.Lanes)*s.chunks, s.chunks*s.bins
	for class, d := range s.denoisers {
		x, y := kernel.Dense(count, s.bins, s.x), kernel.Dense(count, s.bins, s.y)
		copy(x.Data, s.signal)
		for node := range count {
			kernel.Axpy(row(x, node), -1, d.mean.Data)
		}
		s.graph.connect(in, s.chunks, x)
		for _, b := range s.learned[class] {
			s.graph.weigh(b.describe(s.features, x), x)
			s.lowPass.filter(y, x, &s.graph.Signed, b.cutoff)
			x, y = y, x
		}
		kernel.Affine(y, x, d.restore.Matrix(), d.mean.Data)
		kernel.Axpy(y.Data[:count*s.bins], -1, s.signal)
		for i, lane := range in.Lanes {
			miss := y.Data[i*perLead:][:perLead]
			logits[lane] += float32(1-2*class) * kernel.Dot(miss, miss) / float32(perLead)
		}
	}
	kernel.Scale(logits[:], s.out.W.Data[0], logits[:], s.out.Bias.Data[0])
}

// describe computes each node's features, a bank of lanes at a time.
func (b learnedBlock) describe(dst []float32, x kernel.Matrix) kernel.Matrix {
	for from := 0; from < x.Rows; from += kernel.Lanes {
		lanes, input := min(kernel.Lanes, x.Rows-from), b.cnn.Input()
		for lane := range lanes {
			for i, v := range row(x, from+lane) {
				input[i][lane] = v
			}
		}
		for c, features := range b.metric.Apply(b.cnn.Run()) {
			for lane, v := range features[:lanes] {
				dst[(from+lane)*b.rank+c] = v
			}
		}
	}
	return kernel.Dense(x.Rows, b.rank, dst)
}
