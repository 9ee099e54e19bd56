// Package patient learns what one patient's seizures look like, from a few that clinicians have confirmed.
//
// Its model is a logistic regression on the power of each lead in a few bands. It only nudges the general models' score,
// by a bounded amount. The daemon and `ictal eval --learn` both use it.
package patient

import (
	"math"
	"slices"

	"github.com/ictal/ictal/dsp"
)

// edges bound the bands, in hertz.
var edges = [bands + 1]float64{1, 2, 4, 6, 8, 11, 14, 19, 26}

const (
	bands = 8
	// leastPower, in µV², keeps the logarithm of an empty band finite.
	leastPower = 1e-3
	// commonShare of a window's mean is taken from each of its powers, so that its shape counts for more than its size.
	commonShare = 0.5
	// A window is of use if at least this share of the model's leads is usable in it.
	enoughLeads = 0.75
)

// powers holds the log power in each band, by lead. It has no entry for a lead that is not usable.
type powers map[string][bands]float32

// meter measures windows. It serves one goroutine.
type meter struct {
	signal   dsp.Signal
	spectrum *dsp.Spectrum
}

func newMeter(signal dsp.Signal) meter {
	return meter{signal, dsp.NewSpectrum(signal.WindowSamples())}
}

func (m meter) measure(banks []*dsp.Window, into powers) {
	clear(into)
	binsPerHertz := float64(m.spectrum.Bins()) / (m.signal.Rate / 2)
	for _, bank := range banks {
		magnitudes := m.spectrum.Magnitudes(bank.Rows)
		for l, lead := range bank.Leads {
			if bank.Faults[l] != dsp.Usable {
				continue
			}
			var logs [bands]float32
			for b := range logs {
				from, to := int(math.Ceil(edges[b]*binsPerHertz)), int(math.Ceil(edges[b+1]*binsPerHertz))
				sum := leastPower
				for k := from; k < to; k++ {
					sum += float64(magnitudes[k][l] * magnitudes[k][l])
				}
				logs[b] = float32(math.Log(sum))
			}
			into[lead.Name] = logs
		}
	}
}

// features lays the powers out for some leads, with NaN for those that it lacks. It gives nil if it lacks too many.
func (p powers) features(leads []string, reuse []float64) []float64 {
	x := slices.Grow(reuse[:0], len(leads)*bands)
	var sum, usable float64
	for _, lead := range leads {
		logs, ok := p[lead]
		for _, v := range logs {
			if ok {
				x = append(x, float64(v))
				sum += float64(v)
			} else {
				x = append(x, math.NaN())
			}
		}
		if ok {
			usable++
		}
	}
	if usable == 0 || usable < enoughLeads*float64(len(leads)) {
		return nil
	}
	common := commonShare * sum / (usable * bands)
	for i := range x {
		x[i] -= common
	}
	return x
}
