// Package scalp knows where the electrodes of the 10-20 system lie.
package scalp

import (
	"math"

	"github.com/ictal/ictal/dsp"
)

// Point is a place on the head as seen from above: X to the patient's right, Y to the nose, and 1 at the ears.
type Point struct{ X, Y float64 }

// Electrodes are the nineteen of the 10-20 system.
var Electrodes = []string{"Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"}

// Places has each electrode by its name in capitals.
var Places = map[string]Point{
	"FP1": {-0.28, 0.86}, "FP2": {0.28, 0.86},
	"F7": {-0.73, 0.53}, "F3": {-0.37, 0.46}, "FZ": {0, 0.45}, "F4": {0.37, 0.46}, "F8": {0.73, 0.53},
	"T7": {-0.9, 0}, "C3": {-0.45, 0}, "CZ": {0, 0}, "C4": {0.45, 0}, "T8": {0.9, 0},
	"P7": {-0.73, -0.53}, "P3": {-0.37, -0.46}, "PZ": {0, -0.45}, "P4": {0.37, -0.46}, "P8": {0.73, -0.53},
	"O1": {-0.28, -0.86}, "O2": {0.28, -0.86},
}

// Field is how much of a source at centre, with the given reach, shows at p.
func (p Point) Field(centre Point, reach float64) float64 {
	dx, dy := p.X-centre.X, p.Y-centre.Y
	return math.Exp(-(dx*dx + dy*dy) / (2 * reach * reach))
}

// ElectrodesOf returns the two ends of a channel, in capitals, or nothing if it is not EEG.
func ElectrodesOf(label string) (ends [2]string) {
	if leads, _ := dsp.AsRecorded.Leads([]string{label}); len(leads) > 0 {
		return leads[0].Electrodes
	}
	return ends
}

// The sides of the head.
const (
	Left   = "left"
	Right  = "right"
	Middle = "middle"
)

// PlaceOf is midway between a lead's electrodes, or at the first if the other is only a reference.
func PlaceOf(electrodes [2]string) (place Point, known bool) {
	place, known = Places[electrodes[0]]
	if other, both := Places[electrodes[1]]; known && both {
		place = Point{(place.X + other.X) / 2, (place.Y + other.Y) / 2}
	}
	return place, known
}

// SideOf gives Middle for a lead whose place is not known.
func SideOf(electrodes [2]string) string {
	switch place, _ := PlaceOf(electrodes); {
	case place.X < -0.01:
		return Left
	case place.X > 0.01:
		return Right
	}
	return Middle
}
