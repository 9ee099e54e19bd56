package detector

import (
	"cmp"
	"math"
	"slices"

	"github.com/ictal/ictal/dsp"
)

// The frequencies, in hertz, among which a seizure's rhythm is looked for.
const (
	slowestRhythm = 2
	fastestRhythm = 14
)

// leadRhythm is how far each frequency of a lead stands above its neighbours, in microvolts.
type leadRhythm struct {
	name  string
	peaks []float64
}

// mostRhythmic names the few leads in which the latest window's main rhythm is largest, largest first. A model's logits
// would not do: they say which leads look ictal to it, and it also judges a lead by the others.
func (c *scoring) mostRhythmic() (names []string) {
	leads := c.rhythms()
	if len(leads) == 0 {
		return nil
	}
	main := mainRhythm(leads)
	slices.SortStableFunc(leads, func(a, b leadRhythm) int { return cmp.Compare(b.peaks[main], a.peaks[main]) })
	for i, l := range leads[:min(len(leads), 3)] {
		if i == 0 || l.peaks[main] > leads[0].peaks[main]/2 {
			names = append(names, l.name)
		}
	}
	return names
}

func (c *scoring) rhythms() (leads []leadRhythm) {
	signal := c.ensemble.groups[0].signal
	spectrum := dsp.NewSpectrum(signal.WindowSamples())
	step := signal.Rate / 2 / float64(spectrum.Bins())
	for _, w := range c.windowers[0].Windows() {
		bins := spectrum.Magnitudes(w.Rows)
		for lane, lead := range w.Leads {
			if w.Faults[lane] != dsp.Usable {
				continue
			}
			l := leadRhythm{name: lead.Name}
			for hertz := float64(slowestRhythm); hertz <= fastestRhythm; hertz += step {
				peak := blurred(bins, lane, step, hertz, 0.25) - blurred(bins, lane, step, hertz, 1.5)
				// EEG is larger the slower it is, so a faster rhythm of the same size is the more telling.
				l.peaks = append(l.peaks, max(0, peak)*math.Sqrt(hertz))
			}
			leads = append(leads, l)
		}
	}
	return leads
}

// blurred is the mean of a lane's spectrum around a frequency, under a Gaussian of some width in hertz.
func blurred(bins []dsp.Row, lane int, step, hertz, width float64) float64 {
	var sum, weights float64
	width = max(width, step/2)
	for k := max(0, int((hertz-3*width)/step)); k < len(bins) && float64(k)*step <= hertz+3*width; k++ {
		z := (float64(k)*step - hertz) / width
		weight := math.Exp(-z * z / 2)
		sum += weight * float64(bins[k][lane])
		weights += weight
	}
	return sum / max(weights, 1e-9)
}

// mainRhythm is the place among the peaks of the one with most power over all leads.
func mainRhythm(leads []leadRhythm) int {
	power := make([]float64, len(leads[0].peaks))
	for _, l := range leads {
		for k, peak := range l.peaks {
			power[k] += peak * peak
		}
	}
	return max(0, slices.Index(power, slices.Max(power)))
}
