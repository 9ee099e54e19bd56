package train

import (
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/model"
	"github.com/ictal/ictal/internal/nn"
)

// example is a held-out window's pooled logit.
type example struct {
	logit  float64
	ictal  bool
	weight float64
	// patient is set for the background of someone who has seizures.
	patient bool
}

// examplesEach is how many of a person's ictal windows are scored for calibration, and how many others.
const examplesEach = 100

// examples scores windows spread evenly over each person. Each person's windows of a class weigh 1 together.
func examples(m *model.Trained, people []*person) (out []example) {
	extractor, scorer := model.NewExtractor(m.Info.Signal, m.Network.Needs()), m.Network.NewScorer()
	var w dsp.Window
	var logits dsp.Row
	for _, p := range people {
		for class, windows := range [][]window{p.other, p.ictal} {
			n := min(len(windows), examplesEach)
			if len(p.ictal) == 0 {
				n = (n + 4) / 5
			}
			for i := range n {
				windows[i*len(windows)/n].copyTo(&w)
				in := extractor.ExtractAlone(&w)
				scorer.Score(in, &logits)
				for k, lane := range in.Lanes {
					logits[k] = logits[lane]
				}
				pooled, _ := nn.TopQuarter(logits[:len(in.Lanes)])
				out = append(out, example{float64(pooled), class == 1, 1 / float64(n), len(p.ictal) > 0})
			}
		}
	}
	return out
}

// calibrate fits Platt's scaling by Newton's method, with the classes mixed as they are in a batch. A weak pull
// towards no change keeps it finite when the classes do not overlap, or when one is absent.
func calibrate(examples []example) model.Calibration {
	pool := func(e example) int {
		switch {
		case e.ictal:
			return 0
		case e.patient:
			return 1
		}
		return 2
	}
	shares, totals := [3]float64{batchIctal, batchPatients, batchOthers}, [3]float64{}
	for _, e := range examples {
		totals[pool(e)] += e.weight
	}
	c := model.Calibration{Scale: 1}
	if totals[0] == 0 || totals[1]+totals[2] == 0 {
		return c
	}
	const pull = 0.05
	for range 100 {
		gScale, gShift, hScale, hBoth, hShift := pull*(c.Scale-1), pull*c.Shift, pull, 0.0, pull
		for _, e := range examples {
			w := e.weight * shares[pool(e)] / totals[pool(e)]
			miss, slope := nn.Sigmoid(c.Scale*e.logit + c.Shift)
			if e.ictal {
				miss--
			}
			gScale, gShift = gScale+w*miss*e.logit, gShift+w*miss
			hScale, hBoth, hShift = hScale+w*slope*e.logit*e.logit, hBoth+w*slope*e.logit, hShift+w*slope
		}
		det := hScale*hShift - hBoth*hBoth
		dScale, dShift := (hShift*gScale-hBoth*gShift)/det, (hScale*gShift-hBoth*gScale)/det
		damping := 1 / max(1, 4*math.Abs(dScale)/c.Scale, 2*math.Abs(dShift))
		c.Scale, c.Shift = c.Scale-damping*dScale, c.Shift-damping*dShift
	}
	return c
}
