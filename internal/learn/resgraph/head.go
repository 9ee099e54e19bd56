package resgraph

import (
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/nn"
)

// Head is the fast twin of the graph layers, for up to kernel.Lanes series at once.
type Head struct {
	*Classifier
	hidden                   *nn.Tensor
	gathered, passed, logits []float32
	zeros                    []float32
}

// NewHead fixes the weights as they are now.
func (c *Classifier) NewHead(l *Links) *Head {
	most := kernel.Lanes * max(c.first.Cols, c.Classes)
	return &Head{c, c.hidden(new(nn.Tape), l), make([]float32, most), make([]float32, most), make([]float32, most), make([]float32, most)}
}

// Classify takes a row of z for each node's embedding, which it overwrites, and returns a row of logits for each.
func (h *Head) Classify(z []float32, nodes []Node) []float32 {
	n, width := len(nodes), h.first.Cols
	gather := func(references *nn.Tensor) kernel.Matrix {
		for i := range nodes {
			row := h.gathered[i*width:][:width]
			kernel.Scale(row, nodes[i].Self, z[i*width:], 0)
			for k, reference := range nodes[i].References {
				kernel.Axpy(row, nodes[i].Weights[k], references.Row(reference))
			}
		}
		return kernel.Dense(n, width, h.gathered)
	}
	kernel.AffineReLU(kernel.Dense(n, width, h.passed), gather(h.embeddings.Tensor), h.first.Matrix(), h.zeros)
	kernel.Axpy(z[:n*width], 1, h.passed)
	kernel.AffineReLU(kernel.Dense(n, h.Classes, h.passed), gather(h.hidden), h.second.Matrix(), h.zeros)
	kernel.Affine(kernel.Dense(n, h.Classes, h.logits), kernel.Dense(n, width, z), h.skip.Matrix(), h.bias.Data)
	kernel.Axpy(h.logits[:n*h.Classes], 1, h.passed)
	return h.logits
}
