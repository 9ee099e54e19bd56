package train

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

// Descend trains params by a recipe. loss computes the loss of a fresh batch, and stepped is called after each step.
func Descend(ctx context.Context, params *nn.Params, recipe model.Recipe, seed uint64, loss func(*nn.Tape) *nn.Tensor, stepped func()) error {
	tape := &nn.Tape{Training: true, Rand: rand.New(rand.NewPCG(seed, 2))}
	optimiser, pruner := nn.NewAdamW(params, recipe.Decay), nn.NewPruner(params, recipe.Keep, recipe.Steps)
	for step := range recipe.Steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		tape.Reset()
		l := loss(tape)
		if v := float64(l.Data[0]); math.IsNaN(v) || math.IsInf(v, 0) {
			return errors.New("training diverged; lower --learning-rate")
		}
		tape.Backward(l)
		pruner.BeforeStep(step)
		optimiser.Step(nn.OneCycle(recipe.LearningRate, step, recipe.Steps))
		stepped()
	}
	return nil
}

// Loss is the cross-entropy of a batch's pooled logits, plus the network's own penalty.
func Loss(t *nn.Tape, network model.Network, batch *model.Batch) *nn.Tensor {
	logits, penalty := network.Forward(t, batch)
	counts := make([]int, len(batch.Inputs))
	for i, in := range batch.Inputs {
		counts[i] = len(in.Lanes)
	}
	pooled, targets := t.PoolLeads(logits, counts), batch.Ictal
	if batch.Unknown != nil {
		var known []int
		targets = nil
		for i, unknown := range batch.Unknown {
			if !unknown {
				known, targets = append(known, i), append(targets, batch.Ictal[i])
			}
		}
		pooled = t.PickRows(pooled, known)
	}
	loss := t.BinaryCrossEntropy(pooled, targets)
	if penalty != nil {
		return t.Add(loss, penalty)
	}
	return loss
}
