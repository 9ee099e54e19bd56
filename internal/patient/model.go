package patient

import (
	"math"
	"slices"

	"github.com/ictal/ictal/dsp"
)

// Model is what has been learned of a patient. It holds no EEG.
type Model struct {
	Signal dsp.Signal `json:"signal"`
	Leads  []string   `json:"leads"`
	// Centre and Weights have a value for each band of each lead. They give a window's likeness, which is 0 for the
	// patient's mean background and 1 for their mean seizure.
	Centre  []float64 `json:"centre"`
	Weights []float64 `json:"weights"`
	// Neutral is the likeness that leaves the general score as it is.
	Neutral float64 `json:"neutral"`
}

// The advice, in log-odds, is slope times the likeness beyond Neutral, within these bounds.
const (
	slope     = 3
	mostDown  = -1
	mostUp    = 1.5
	mostLeads = 512
)

// Fits reports whether the model is whole, and was made for a form of signal.
func (m *Model) Fits(signal dsp.Signal) bool {
	n := len(m.Leads)
	return m.Signal == signal && n > 0 && n <= mostLeads && len(m.Centre) == n*bands && len(m.Weights) == n*bands
}

func (m *Model) likeness(x []float64) (z float64) {
	for i, v := range x {
		if !math.IsNaN(v) {
			z += m.Weights[i] * (v - m.Centre[i])
		}
	}
	return z
}

func (m *Model) advice(x []float64) float64 {
	return max(mostDown, min(mostUp, slope*(m.likeness(x)-m.Neutral)))
}

// Adviser applies a model in one pipeline. It is a detector.Adviser.
type Adviser struct {
	model  *Model
	theirs func(session string) bool
	meter  meter
	powers powers
	x      []float64

	session string
	applies bool
}

// NewAdviser returns one that speaks only in the sessions that are the patient's.
func NewAdviser(m *Model, theirs func(session string) bool) *Adviser {
	return &Adviser{model: m, theirs: theirs, powers: powers{}, applies: theirs("")}
}

// Advise gives the log-odds to add to a window's score. It reports false for another patient or another montage.
func (a *Adviser) Advise(session string, signal dsp.Signal, banks []*dsp.Window) (logOdds float64, ok bool) {
	if session != a.session {
		a.session, a.applies = session, a.theirs(session)
	}
	if !a.applies || !a.model.Fits(signal) || !a.model.hasLeads(banks) {
		return 0, false
	}
	if a.meter.spectrum == nil {
		a.meter = newMeter(signal)
	}
	a.meter.measure(banks, a.powers)
	x := a.powers.features(a.model.Leads, a.x)
	if x == nil { // the leads are there, but too many are off just now
		return 0, true
	}
	a.x = x
	return a.model.advice(x), true
}

// hasLeads reports whether the monitor sends enough of the model's leads, usable or not.
func (m *Model) hasLeads(banks []*dsp.Window) bool {
	sent := 0.0
	for _, bank := range banks {
		for l, lead := range bank.Leads {
			if _, known := slices.BinarySearch(m.Leads, lead.Name); known && bank.Faults[l] != dsp.Missing {
				sent++
			}
		}
	}
	return sent >= enoughLeads*float64(len(m.Leads))
}
