package train

import (
	"math"

	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

// example is a held-out window's pooled logit.
type example struct {
	logit  float64
	ictal  bool
	weight float64
	// patient is set for the background of someone who has seizures.
	patient bool
}

// examplesEach is about how many of a patient's ictal windows are scored for calibration, and how many others.
const examplesEach = 100

// examples scores excerpts from all over each person. Each person's windows of a class weigh as much together as that
// person does in training.
func examples(m *model.Trained, people []*person) (out []example) {
	r, d := newReader(m), newDice(0, 5)
	for _, p := range people {
		windows := examplesEach
		if len(p.ictal) == 0 {
			windows /= 5
		}
		for class, stretches := range [][]*stretch{p.other, p.ictal} {
			if len(stretches) == 0 {
				continue
			}
			own := newHolding(m.Info.Signal, stretches)
			if len(p.other) == 0 {
				own.weight *= loneWeight
			}
			var logits []float32
			for len(logits) < windows {
				logits = append(logits, r.read(own.draw(d).excerpt(d, r.rows))...)
			}
			for _, logit := range logits {
				out = append(out, example{float64(logit), class == 1, own.weight / float64(len(logits)), len(p.ictal) > 0})
			}
		}
	}
	return out
}

// Scores are calibrated for this mix of windows: of seizures, of patients' background, and of other people.
const (
	calibrationIctal    = 12
	calibrationPatients = 10
	calibrationOthers   = 4
)

// calibrate fits Platt's scaling by Newton's method, with the classes mixed as above. A weak pull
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
	shares, totals := [3]float64{calibrationIctal, calibrationPatients, calibrationOthers}, [3]float64{}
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
