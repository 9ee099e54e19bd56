package train

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
)

// How much a window is changed. A sigma is of a log-normal factor, and the rest are shares of the windows.
const (
	gainSigma  = 0.35
	leadsKept  = 12
	glitchRate = 0.1
	slowRate   = 0.35
	// Only for a recipe that asks for rough treatment.
	artefactRate = 0.2
	notchRate    = 0.3
	paceSigma    = 0.1
	blendRate    = 0.4
	fewRate      = 0.05
	rewireRate   = 0.15
)

// augmenter changes a window in ways that do not change whether it is a seizure.
type augmenter struct {
	signal   dsp.Signal
	rough    bool
	rng      *rand.Rand
	overlays overlays
	scratch  dsp.Window
}

func (a *augmenter) logNormal(sigma float64) float32 {
	return float32(math.Exp(sigma * a.rng.NormFloat64()))
}

// draw sets w to one of a person's windows, changed. background is some other window that is no seizure.
func (a *augmenter) draw(w *dsp.Window, windows []window, ictal bool, background window) {
	at := a.rng.IntN(len(windows))
	windows[at].copyTo(w)
	wanted := leadsKept
	if a.rough {
		a.stretch(w, windows[at:])
		if a.rng.Float64() < blendRate {
			background.copyTo(&a.scratch)
			kernel.Axpy(kernel.Flat(w.Rows), 0.7*a.rng.Float32(), kernel.Flat(a.scratch.Rows))
		}
		if a.rng.Float64() < fewRate {
			wanted = 1 + a.rng.IntN(wanted)
		}
	}
	a.keepLeads(w, wanted)
	if a.rough && a.rng.Float64() < rewireRate {
		a.rewire(w)
	}
	kernel.Scale(kernel.Flat(w.Rows), float32(2*a.rng.IntN(2)-1)*a.logNormal(gainSigma), kernel.Flat(w.Rows), 0)
	if a.rough && a.rng.Float64() < artefactRate {
		a.overlay(w, a.overlays.artefacts)
	}
	// A glitch hides what is under it. Laid over seizures too, it would teach that a glitch may be one.
	if !ictal && a.rng.Float64() < glitchRate {
		a.overlay(w, a.overlays.glitches)
	}
	switch chance := a.rng.Float64(); {
	case a.rough && chance < notchRate:
		a.notch(w, a.signal.High*(0.8+0.35*a.rng.Float64()), 0.5+5*a.rng.Float64())
	case !a.rough && chance < slowRate:
		a.markAsSlow(w)
	}
}

// stretch plays the window slower or faster, by cubic interpolation. The windows that follow give the extra signal.
func (a *augmenter) stretch(w *dsp.Window, from []window) {
	long := a.scratch.Rows[:0]
	long = append(long, w.Rows...)
	for k, last := 1, a.signal.Hops()-1; k < min(4, len(from)) && last > 0 && &from[k].hops[0][0] == &from[k-1].hops[1][0]; k++ {
		long = append(long, from[k].hops[last]...)
	}
	pace := min(float64(a.logNormal(paceSigma)), float64(len(long)-4)/float64(len(w.Rows)))
	for i := range w.Rows {
		whole, part := math.Modf(float64(i) * pace)
		near, f, out := long[int(whole):], float32(part), w.Rows[i][:]
		kernel.Scale(out, -f*(f-1)*(f-2)/6, near[0][:], 0)
		kernel.Axpy(out, (f+1)*(f-1)*(f-2)/2, near[1][:])
		kernel.Axpy(out, -(f+1)*f*(f-2)/2, near[2][:])
		kernel.Axpy(out, (f+1)*f*(f-1)/6, near[3][:])
	}
	a.scratch.Rows = long
}

// keepLeads keeps some of the usable leads, and moves them to the first lanes.
func (a *augmenter) keepLeads(w *dsp.Window, wanted int) {
	lanes := slices.DeleteFunc(a.rng.Perm(len(w.Faults)), func(lane int) bool { return w.Faults[lane] != dsp.Usable })
	lanes = lanes[:min(wanted, len(lanes))]
	slices.Sort(lanes)
	leads := make([]dsp.Lead, len(lanes))
	for to, lane := range lanes {
		leads[to] = w.Leads[lane]
		for i := range w.Rows {
			w.Rows[i][to] = w.Rows[i][lane]
		}
	}
	w.Leads, w.Faults = leads, w.Faults[:len(leads)]
	clear(w.Faults)
}

func (a *augmenter) overlay(w *dsp.Window, pool []*dsp.Window) {
	artefact, gain := pick(a.rng, pool), a.logNormal(0.4)
	for lane, lead := range w.Leads {
		from := slices.IndexFunc(artefact.Leads, func(l dsp.Lead) bool { return l.Name == lead.Name })
		if from < 0 { // a site's own channel
			from = a.rng.IntN(len(artefact.Leads))
		}
		for i := range w.Rows {
			w.Rows[i][lane] += gain * artefact.Rows[i][from]
		}
	}
}

// markAsSlow cuts the narrow notches that package dsp cuts at 95 or 100 Hz, where mains hum folds into the band.
func (a *augmenter) markAsSlow(w *dsp.Window) {
	const width = 0.8
	if a.rng.Float64() < 0.75 {
		a.notch(w, 35, width)
		a.notch(w, 45, width)
	} else {
		a.notch(w, 40, width)
	}
}

// notch takes out a band, as some monitors' filters do. Otherwise a model learns which hospital has one.
func (a *augmenter) notch(w *dsp.Window, hertz, width float64) {
	radius, cos := math.Exp(-math.Pi*width/a.signal.Rate), math.Cos(2*math.Pi*min(hertz/a.signal.Rate, 0.5))
	gain := (1 - 2*radius*cos + radius*radius) / (2 - 2*cos)
	var s1, s2 dsp.Row
	for i := range w.Rows {
		x, y := w.Rows[i][:], s1
		kernel.Axpy(y[:], float32(gain), x)
		s1 = s2
		kernel.Axpy(s1[:], float32(-2*cos*gain), x)
		kernel.Axpy(s1[:], float32(2*radius*cos), y[:])
		kernel.Scale(s2[:], float32(gain), x, 0)
		kernel.Axpy(s2[:], float32(-radius*radius), y[:])
		w.Rows[i] = y
	}
}
