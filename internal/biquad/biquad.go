// Package biquad has the second-order sections from which the recursive filters are made.
package biquad

import (
	"math"

	"github.com/ictal/ictal/internal/kernel"
)

// Section is in transposed direct form II, with a state for each lane.
type Section struct {
	// Offset is added to each output. A tiny one keeps the state of a silent lane out of the slow subnormal numbers.
	Offset float32

	b0, b1, a1, a2 float32 // b2 is b0
	s1, s2         [kernel.Lanes]float32
}

// Butterworth is the q of a filter of one section whose band is flat.
const Butterworth = math.Sqrt2 / 2

// HighPass passes what lies above hertz.
func HighPass(hertz, q, rate float64) Section {
	return design(hertz, q, rate, func(cos float64) (float64, float64) { return (1 + cos) / 2, -1 - cos })
}

// LowPass passes what lies below hertz.
func LowPass(hertz, q, rate float64) Section {
	return design(hertz, q, rate, func(cos float64) (float64, float64) { return (1 - cos) / 2, 1 - cos })
}

// Notch takes out a band around hertz that is hertz/q wide.
func Notch(hertz, q, rate float64) Section {
	return design(hertz, q, rate, func(cos float64) (float64, float64) { return 1, -2 * cos })
}

func design(hertz, q, rate float64, zeros func(cos float64) (outer, middle float64)) Section {
	sin, cos := math.Sincos(2 * math.Pi * hertz / rate)
	a0 := 1 + sin/(2*q)
	outer, middle := zeros(cos)
	return Section{b0: float32(outer / a0), b1: float32(middle / a0), a1: float32(-2 * cos / a0), a2: float32((2 - a0) / a0)}
}

// Reset has a lane forget its past.
func (s *Section) Reset(lane int) { s.s1[lane], s.s2[lane] = 0, 0 }

// Filter works in place on the first lanes of each row.
func (s *Section) Filter(rows [][kernel.Lanes]float32, lanes int) {
	for i := range rows {
		row := rows[i][:lanes]
		for l, x := range row {
			y := s.b0*x + s.s1[l] + s.Offset
			s.s1[l] = s.b1*x - s.a1*y + s.s2[l]
			s.s2[l] = s.b0*x - s.a2*y
			row[l] = y
		}
	}
}
