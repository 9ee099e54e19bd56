package train

import (
	"math"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/nn"
)

// scene is continuous EEG in the making. This file has what can be done to one; director decides what is.
type scene struct {
	stretch
	rate float64
	dice dice
	// The rows from onset up to end are a seizure.
	onset, end int

	spare []dsp.Row
}

// mixing has, for each lane of some rows, its share in each lane of others.
type mixing [kernel.Lanes]dsp.Row

func (m *mixing) apply(dst, rows []dsp.Row) []dsp.Row {
	dst = slices.Grow(dst[:0], len(rows))[:len(rows)]
	kernel.Mul(kernel.Over(dst), kernel.Over(rows), kernel.Over(m[:]))
	return dst
}

// begin starts a silent scene.
func (s *scene) begin(rows int, leads []dsp.Lead) {
	s.rows = slices.Grow(s.rows[:0], rows)[:rows]
	clear(s.rows)
	s.leads, s.onset, s.end = leads, 0, 0
}

func (s *scene) samples(seconds float64) int { return int(seconds * s.rate) }

// wire takes each of the scene's leads from the one of the same name, or else from one that is left over.
func (s *scene) wire(from []dsp.Lead, gain float32) *mixing {
	m, free := new(mixing), s.dice.Perm(len(from))
	var unmatched []int
	for to, lead := range s.leads {
		lane := slices.IndexFunc(from, func(l dsp.Lead) bool { return l.Name == lead.Name })
		if lane < 0 {
			unmatched = append(unmatched, to)
			continue
		}
		m[lane][to] = gain
		free = slices.DeleteFunc(free, func(l int) bool { return l == lane })
	}
	for i, to := range unmatched {
		lane := s.dice.IntN(len(from))
		if i < len(free) {
			lane = free[i]
		}
		m[lane][to] = gain
	}
	return m
}

// lay adds a stretch from a row on, as far as the scene goes. Within the scene, it fades in and out over so many rows.
func (s *scene) lay(from *stretch, at, fade int, gain float32) {
	n := min(len(from.rows), len(s.rows)-at)
	if n <= 0 {
		return
	}
	s.spare = s.wire(from.leads, gain).apply(s.spare, from.rows[:n])
	for i := range min(fade, n) {
		// Two such fades that cross keep the power of unrelated signals level.
		level := float32(math.Sqrt((float64(i) + 0.5) / float64(fade)))
		if at > 0 {
			kernel.Scale(s.spare[i][:], level, s.spare[i][:], 0)
		}
		if at+n < len(s.rows) {
			kernel.Scale(s.spare[n-1-i][:], level, s.spare[n-1-i][:], 0)
		}
	}
	kernel.Axpy(kernel.Flat(s.rows[at:at+n]), 1, kernel.Flat(s.spare))
}

// fill lays excerpts of what next gives, each fading into the other, over the rows from one up to another.
func (s *scene) fill(from, to, fade int, gain float32, next func() *stretch) {
	for from < to {
		piece := next().excerpt(s.dice, to-from)
		s.lay(piece, from, fade, gain)
		if from += len(piece.rows); from < to {
			from -= min(fade, len(piece.rows)/2)
		}
	}
}

// strongest is the root mean square of some rows, in the lanes that count in a window's score.
func strongest(rows []dsp.Row, leads int) float32 {
	var power dsp.Row
	for i := range rows {
		kernel.AddTimes(power[:], rows[i][:], rows[i][:])
	}
	top, _ := nn.TopQuarter(power[:leads])
	return float32(math.Sqrt(float64(top) / float64(len(rows))))
}

// replay makes the scene the given number of rows long by playing it slower or faster, with cubic interpolation.
func (s *scene) replay(rows int) {
	pace := float64(len(s.rows)-4) / float64(rows)
	s.spare = slices.Grow(s.spare[:0], rows)[:rows]
	for i := range s.spare {
		whole, part := math.Modf(float64(i) * pace)
		f := float32(part)
		taps := [4]float32{-f * (f - 1) * (f - 2) / 6, (f + 1) * (f - 1) * (f - 2) / 2, -(f + 1) * f * (f - 2) / 2, (f + 1) * f * (f - 1) / 6}
		kernel.Mul(kernel.Over(s.spare[i:i+1]), kernel.Dense(1, 4, taps[:]), kernel.Over(s.rows[int(whole):][:4]))
	}
	s.rows, s.spare = s.spare, s.rows
	s.onset, s.end = int(float64(s.onset)/pace), int(float64(s.end)/pace)
}

// notch takes out a band, as some monitors' filters do. Otherwise a model learns which hospital has one.
func (s *scene) notch(hertz, width float64) {
	radius, cos := math.Exp(-math.Pi*width/s.rate), math.Cos(2*math.Pi*min(hertz/s.rate, 0.5))
	gain := (1 - 2*radius*cos + radius*radius) / (2 - 2*cos)
	s.filter([3]float64{gain, -2 * cos * gain, gain}, [2]float64{-2 * radius * cos, radius * radius})
}

// lowPass is a Butterworth filter of the second order.
func (s *scene) lowPass(hertz float64) {
	k := math.Tan(math.Pi * min(hertz/s.rate, 0.45))
	norm := 1 / (1 + math.Sqrt2*k + k*k)
	gain := k * k * norm
	s.filter([3]float64{gain, 2 * gain, gain}, [2]float64{2 * (k*k - 1) * norm, (1 - math.Sqrt2*k + k*k) * norm})
}

func (s *scene) filter(b [3]float64, a [2]float64) {
	s.spare = append(s.spare[:0], s.rows...)
	out, in := kernel.Flat(s.rows), kernel.Flat(s.spare)
	kernel.Scale(out, float32(b[0]), in, 0)
	kernel.Axpy(out[kernel.Lanes:], float32(b[1]), in)
	kernel.Axpy(out[2*kernel.Lanes:], float32(b[2]), in)
	kernel.Axpy(s.rows[1][:], float32(-a[0]), s.rows[0][:])
	back := kernel.Dense(1, 2, []float32{float32(-a[1]), float32(-a[0])})
	for i := 2; i < len(s.rows); i++ {
		kernel.MulAdd(kernel.Over(s.rows[i:i+1]), back, kernel.Over(s.rows[i-2:i]))
	}
}

// label says whether the rows from one up to another are a seizure, and whether that can be told.
func (s *scene) label(from, to int) (ictal, known bool) {
	inside := min(to, s.end) - max(from, s.onset)
	ictal = 4*inside >= 3*(to-from)
	return ictal, ictal || inside <= 0
}
