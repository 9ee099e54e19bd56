package model

import (
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
)

// Needs says what a network wants computed from a window.
type Needs uint8

// What can be computed.
const (
	NeedSpectrum Needs = 1 << iota
)

// Input is one window and what was computed from it. Every model on a bed is given the same one, to read only.
// Lanes that are not in use hold finite values of no meaning.
type Input struct {
	Lanes []int      // those of the usable leads, rising
	Leads []dsp.Lead // by lane
	Rows  []dsp.Row  // the signal, in microvolts

	// Spectrum is ln(1 + amplitude/spectrumFloor) for each frequency. A plain logarithm would bring back what the
	// band-pass removed, and with it the mark of the hospital's amplifier.
	Spectrum []dsp.Row
}

const spectrumFloor = 0.15 // microvolts

// Copy makes in a copy of from that outlasts the extractor's next call.
func (in *Input) Copy(from *Input) {
	in.Lanes, in.Leads = append(in.Lanes[:0], from.Lanes...), from.Leads
	in.Rows, in.Spectrum = append(in.Rows[:0], from.Rows...), append(in.Spectrum[:0], from.Spectrum...)
}

// Extractor computes what networks need. It is scratch memory for one goroutine, and serves any number of beds.
type Extractor struct {
	needs    Needs
	spectrum *dsp.Spectrum
	input    Input
}

// NewExtractor returns an extractor that computes needs and nothing else.
func NewExtractor(signal dsp.Signal, needs Needs) *Extractor {
	e := &Extractor{needs: needs}
	if needs&NeedSpectrum != 0 {
		e.spectrum = dsp.NewSpectrum(signal.WindowSamples())
	}
	return e
}

// Extract returns the input for a window, valid until the next call, or nil if no lead is usable.
func (e *Extractor) Extract(w *dsp.Window) *Input {
	in := &e.input
	in.Lanes, in.Leads, in.Rows = in.Lanes[:0], w.Leads, w.Rows
	for lane, fault := range w.Faults {
		if fault == dsp.Usable {
			in.Lanes = append(in.Lanes, lane)
		}
	}
	if len(in.Lanes) == 0 {
		return nil
	}
	if e.spectrum != nil {
		in.Spectrum = e.spectrum.Magnitudes(w.Rows)
		flat := kernel.Flat(in.Spectrum)
		kernel.Scale(flat, 1/spectrumFloor, flat, 1)
		kernel.Log(flat, flat)
	}
	return in
}

// ByLead writes the given lanes of rows into dst, one whole lead after another, and returns the rest of dst.
func ByLead(dst []float32, rows []dsp.Row, lanes []int) []float32 {
	for _, lane := range lanes {
		for i := range rows {
			dst[i] = rows[i][lane]
		}
		dst = dst[len(rows):]
	}
	return dst
}
