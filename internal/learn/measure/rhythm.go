// Package measure describes each lead of a window in numbers, for the models that learn from such. Stored models
// depend on every one of them, so a measure never changes: add another type.
package measure

import (
	"math"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
)

// Edges in hertz: of the bands whose level is measured, and of the ranges in which a rhythm is looked for.
var (
	levelBands  = []float64{0.5, 1.5, 2.5, 4, 6, 8, 11, 14, 19, 26, 40}
	rhythmBands = []float64{1.2, 2.2, 4, 7.5, 13, 26}
)

// parts is how many pieces a window is cut into, to see how steady it is.
const parts = 8

// Rhythm measures the shape of each lead's spectrum, its peaks and harmonics, and how spiky and steady its waves are.
// It owns its scratch memory.
type Rhythm struct {
	signal dsp.Signal
	step   float64 // hertz from bin to bin
	levels kernel.Matrix
	// Each of these takes a spectrum to rows of which the largest in each of rhythmBands is a measure.
	peaks, combs bank
	lags         [2]bank // from power to autocorrelation: of the signal, and of its slope
	sharpness    *dsp.Spectrum
	partMeans    kernel.Matrix

	out        []dsp.Row
	a, b, c, d []dsp.Row
}

// bank is a matrix whose rows fall into runs, which end at ends.
type bank struct {
	kernel.Matrix
	ends []int
}

// NewRhythm plans for windows of a signal.
func NewRhythm(signal dsp.Signal) *Rhythm {
	n := signal.WindowSamples()
	m := &Rhythm{signal: signal, levels: model.BandMeans(signal, levelBands), sharpness: dsp.NewSpectrum(n)}
	m.step = signal.Rate / 2 / float64(m.sharpness.Bins())
	m.peaks, m.combs = m.byFrequency(1), m.byFrequency(3)
	m.lags = [2]bank{m.byLag(0), m.byLag(1.5)}
	m.partMeans = kernel.Dense(1, n/parts-1, slices.Repeat([]float32{1 / float32(n/parts-1)}, n/parts-1))
	rows := max(n, m.peaks.Rows, m.lags[0].Rows)
	m.a, m.b, m.c, m.d = make([]dsp.Row, rows), make([]dsp.Row, rows), make([]dsp.Row, rows), make([]dsp.Row, rows)
	return m
}

// Count is the number of measures.
func (m *Rhythm) Count() int {
	n := m.signal.WindowSamples()
	return len(m.Measure(&model.Input{Rows: make([]dsp.Row, n), Amplitude: make([]dsp.Row, n), Spectrum: make([]dsp.Row, n)}))
}

// byFrequency measures, at each frequency, how far its first harmonics stand above their surroundings.
func (m *Rhythm) byFrequency(harmonics int) (b bank) {
	bins := m.levels.Cols
	for band, high := range rhythmBands[1:] {
		for f := rhythmBands[band]; f < high; f += max(0.25/float64(harmonics), f*0.03) {
			row := make([]float32, bins)
			for h := 1.0; h <= float64(harmonics) && h*f < 38; h++ {
				addBump(row, m.step, h*f, 0.2+0.015*h*f, 1)
				addBump(row, m.step, h*f, 0.6+0.25*f, -1)
			}
			b.Data = append(b.Data, row...)
		}
		b.ends = append(b.ends, len(b.Data)/bins)
	}
	b.Matrix = kernel.Dense(len(b.Data)/bins, bins, b.Data)
	return b
}

// addBump adds a Gaussian whose values sum to size, to a row whose bins are step hertz apart.
func addBump(row []float32, step, centre, width float64, size float32) {
	bump, sum := make([]float32, len(row)), float32(1e-6)
	for k := range row {
		if z := (float64(k)*step - centre) / width; math.Abs(z) < 4 && float64(k)*step >= 0.5 {
			bump[k] = float32(math.Exp(-z * z / 2))
			sum += bump[k]
		}
	}
	kernel.Axpy(row, size/sum, bump)
}

// byLag measures how much better the signal matches itself after a whole period than after half of one. Its last row is
// the total power. Power is first weighted by frequency to the given exponent.
func (m *Rhythm) byLag(exponent float64) (b bank) {
	bins := m.levels.Cols
	add := func(response func(f float64) float64) {
		for k := range bins {
			f := float64(k) * m.step
			b.Data = append(b.Data, float32(response(f)*math.Pow(min(f, 20), exponent)))
		}
	}
	for band, high := range rhythmBands[1:] {
		for rate := rhythmBands[band]; rate < high; rate *= 1.05 {
			add(func(f float64) float64 { return (math.Cos(2*math.Pi*f/rate) - math.Cos(math.Pi*f/rate)) / 2 })
		}
		b.ends = append(b.ends, len(b.Data)/bins)
	}
	add(func(float64) float64 { return 1 })
	b.Matrix = kernel.Dense(len(b.Data)/bins, bins, b.Data)
	return b
}

func (m *Rhythm) add(row *dsp.Row) *dsp.Row {
	m.out = append(m.out, *row)
	return &m.out[len(m.out)-1]
}

// logarithm takes ln(x + floor) in place.
func logarithm(x []float32, floor float32) {
	kernel.Scale(x, 1, x, floor)
	kernel.Log(x, x)
}

// addLargest adds the largest of each run of the bank's rows, and of all, divided by the last row if it is outside them.
func (m *Rhythm) addLargest(b bank, x []dsp.Row) {
	model.Project(m.d, b.Matrix, x)
	first, from := len(m.out), 0
	for _, end := range b.ends {
		largest := m.add(&m.d[from])
		for ; from < end; from++ {
			kernel.Max(largest[:], largest[:], m.d[from][:])
		}
	}
	overall := m.add(&m.out[first+1])
	for i := range len(b.ends) - 2 {
		kernel.Max(overall[:], overall[:], m.out[first+2+i][:])
	}
	if from < b.Rows {
		kernel.Scale(m.d[from][:], 1, m.d[from][:], 1e-3)
		for i := first; i < len(m.out); i++ {
			kernel.Divide(m.out[i][:], m.out[i][:], m.d[from][:])
		}
	}
}

// Measure returns a row for each measure, valid until the next call.
func (m *Rhythm) Measure(in *model.Input) []dsp.Row {
	m.out = m.out[:0]
	m.addShape(in)
	m.addLargest(m.peaks, in.Spectrum)
	m.addLargest(m.combs, in.Spectrum)
	power := kernel.Flat(m.a[:m.levels.Cols])
	kernel.Times(power, kernel.Flat(in.Amplitude), kernel.Flat(in.Amplitude))
	m.addLargest(m.lags[0], m.a)
	m.addLargest(m.lags[1], m.a)

	x, n := kernel.Flat(in.Rows), len(in.Rows)
	slope := kernel.Flat(m.a[:n])
	clear(m.a[:1])
	copy(slope[kernel.Lanes:], x[kernel.Lanes:])
	kernel.Axpy(slope[kernel.Lanes:], -1, x)
	m.addWaveform(in.Rows)
	m.addWaveform(m.a[:n])

	// A train of sharp waves shows as a beat in the size of the slope, whatever the waves' shape.
	model.Compress(m.c[:m.levels.Cols], m.sharpness.Magnitudes(m.b[:n]))
	m.addLargest(m.combs, m.c)
	return m.out
}

// addShape adds the spectrum's mean level, and each band's against that.
func (m *Rhythm) addShape(in *model.Input) {
	model.Project(m.d, m.levels, in.Spectrum)
	var mean dsp.Row
	for band := range m.levels.Rows {
		kernel.Axpy(mean[:], 1/float32(m.levels.Rows), m.d[band][:])
	}
	m.add(&mean)
	for band := range m.levels.Rows {
		kernel.Axpy(m.add(&m.d[band])[:], -1, mean[:])
	}
}

// addWaveform adds a signal's size, spikiness, lopsidedness, and steadiness from part to part. It leaves |x| in m.b.
func (m *Rhythm) addWaveform(x []dsp.Row) {
	n, flat := len(x), kernel.Flat(x)
	size, power := kernel.Flat(m.b[:n]), kernel.Flat(m.c[:n])
	clear(size)
	kernel.AddAbs(size, flat)
	var each [parts]dsp.Row
	mean := func(of []dsp.Row) (total dsp.Row) {
		for part := range each {
			model.Project(each[part:], m.partMeans, of[part*(n/parts)+1:])
			kernel.Axpy(total[:], 1.0/parts, each[part][:])
		}
		return total
	}
	kernel.Times(power, flat, flat)
	square := mean(m.c)
	kernel.Times(power, flat, size)
	signed, lopsided := mean(m.c), dsp.Row{}
	kernel.AddAbs(lopsided[:], signed[:])
	kernel.Scale(square[:], 1, square[:], 0.01)
	kernel.Divide(lopsided[:], lopsided[:], square[:])
	m.add(&lopsided)

	level := mean(m.b)
	logarithm(level[:], 0.1)
	logarithm(square[:], 0)
	logarithm(kernel.Flat(each[:]), 0.1)
	m.add(&level)
	kernel.Axpy(m.add(&square)[:], -2, level[:])
	var unsteady, lull dsp.Row
	for part := range each {
		kernel.Axpy(each[part][:], -1, level[:])
		kernel.AddAbs(unsteady[:], each[part][:])
		kernel.Scale(each[part][:], -1, each[part][:], 0)
		kernel.Max(lull[:], lull[:], each[part][:])
	}
	m.add(&unsteady)
	m.add(&lull)
}
