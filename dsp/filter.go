package dsp

import (
	"math"

	"github.com/ictal/ictal/internal/biquad"
	"github.com/ictal/ictal/internal/kernel"
)

// delaySeconds is how far the filtered signal trails the monitor's. It is the same at every input rate, so that
// the same EEG gives the same windows.
const delaySeconds = 0.125

// resampler low-passes and changes the rate in one step, with a Kaiser-windowed sinc.
type resampler struct {
	taps   int
	phases [][]float32 // the taps for each fraction of an input sample, made when first needed
	// In input samples: the kernel's half-width, and the period of the cut-off frequency.
	half, period float64
}

func newResampler(inputRate float64, s Signal) *resampler {
	// Leaving out half a period of the slowest input keeps the last tap inside the hop.
	half := (delaySeconds - 1.0/128) * inputRate
	return &resampler{
		taps: int(2*half) + 1, half: half, period: inputRate / cutoff(inputRate, s),
		phases: make([][]float32, int(math.Ceil(65536/inputRate))),
	}
}

// cutoff is the half-amplitude frequency. The transition is 7 Hz to either side, so 50 Hz hum is 60 dB down
// under a band that ends at 40 Hz.
func cutoff(inputRate float64, s Signal) float64 { return min(s.High+2, s.Rate/2, inputRate/2) }

// at returns the taps for an output at a position in input samples, and the index of the first tap's sample.
func (r *resampler) at(position float64) (first int64, taps []float32) {
	steps := int64(len(r.phases))
	start := int64(math.Round((position-r.half)*float64(steps))) + steps - 1
	phase := (start%steps + steps) % steps
	if r.phases[phase] == nil {
		r.phases[phase] = r.design(float64(steps-1-phase)/float64(steps) - r.half)
	}
	return (start - phase) / steps, r.phases[phase]
}

func (r *resampler) design(offset float64) []float32 {
	const beta = 5.65 // 60 dB
	var taps []float32
	var sum float32
	for t := offset; t <= r.half && len(taps) < r.taps; t++ {
		tap, x := besselI0(beta*math.Sqrt(max(0, 1-t*t/(r.half*r.half)))), 2*math.Pi*t/r.period
		if x != 0 {
			tap *= math.Sin(x) / x
		}
		taps, sum = append(taps, float32(tap)), sum+float32(tap)
	}
	kernel.Scale(taps, 1/sum, taps, 0)
	return taps
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-10*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// humWidth is a notch's, in hertz: wide enough for the mains to wander, and no wider, as it may lie inside the band.
const humWidth = 0.8

// sections returns a Butterworth high-pass, and a notch for any hum that the resampler lets through.
func sections(inputRate float64, s Signal) []biquad.Section {
	out := []biquad.Section{biquad.HighPass(s.Low, biquad.Butterworth, s.Rate)}
	for _, mains := range []float64{50, 60} {
		// A slow monitor folds hum downwards. Below 25 Hz a notch would cut into seizure rhythms.
		if hz := math.Abs(math.Remainder(mains, inputRate)); hz >= 25 && hz < min(cutoff(inputRate, s)+7, s.Rate/2) {
			out = append(out, biquad.Notch(hz, hz/humWidth, s.Rate))
		}
	}
	return out
}
