package model

import (
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/dsp/graph"
	"github.com/ictal/ictal/internal/kernel"
)

// Needs says what a network wants computed from a window.
type Needs uint8

// What can be computed.
const (
	NeedSpectrum Needs = 1 << iota
	NeedWPLI
	NeedGranger
)

// Input is one window and what was computed from it. Every model on a bed is given the same one, to read only.
// Lanes that are not in use hold finite values of no meaning.
type Input struct {
	Lanes []int      // those of the usable leads, rising
	Leads []dsp.Lead // by lane
	Rows  []dsp.Row  // the signal, in microvolts

	// Amplitude is by frequency, from 0 to half the rate, and Spectrum is that after Compress.
	Amplitude, Spectrum []dsp.Row
	// WPLI is a graph on Leads, and Granger one for each of GrangerBands in turn.
	WPLI, Granger []float64
}

// GrangerBands are delta, theta, alpha, beta and gamma.
var GrangerBands = [...]graph.Band{{Low: 1, High: 4}, {Low: 4, High: 8}, {Low: 8, High: 13}, {Low: 13, High: 25}, {Low: 26, High: 40}}

// Stored models were trained on graphs with these settings, so they are part of the file format.
const (
	grangerOrder = 8
	grangerRidge = 1e-4
)

// Compress sets dst to ln(1 + amplitude/0.15 uV). A plain logarithm would bring back what the band-pass removed, and with
// it the mark of the hospital's amplifier.
func Compress(dst, amplitude []dsp.Row) {
	flat := kernel.Flat(dst)
	kernel.Scale(flat, 1/0.15, kernel.Flat(amplitude), 1)
	kernel.Log(flat, flat)
}

// Copy makes in a copy of from that outlasts the extractor's next call.
func (in *Input) Copy(from *Input) {
	in.Lanes, in.Leads, in.Rows = append(in.Lanes[:0], from.Lanes...), from.Leads, append(in.Rows[:0], from.Rows...)
	in.Amplitude, in.Spectrum = append(in.Amplitude[:0], from.Amplitude...), append(in.Spectrum[:0], from.Spectrum...)
	in.WPLI, in.Granger = append(in.WPLI[:0], from.WPLI...), append(in.Granger[:0], from.Granger...)
}

// History is what one bank of a bed's leads keeps from hop to hop. Its zero value is ready for use.
type History struct {
	window  *dsp.Window
	hop     int64
	leads   int
	wpli    *graph.WPLI
	granger *graph.Granger
}

// Interrupt says that the next window does not follow the last, whatever its hop.
func (h *History) Interrupt() { h.window = nil }

// Extractor computes what networks need. It is scratch memory for one goroutine, and serves any number of beds.
type Extractor struct {
	signal   dsp.Signal
	needs    Needs
	spectrum *dsp.Spectrum
	input    Input
	spare    [kernel.Lanes + 1]History // for ExtractAlone, by the number of leads
}

// NewExtractor returns an extractor that computes needs and nothing else.
func NewExtractor(signal dsp.Signal, needs Needs) *Extractor {
	e := &Extractor{signal: signal, needs: needs}
	if needs&NeedSpectrum != 0 {
		e.spectrum = dsp.NewSpectrum(signal.WindowSamples())
		e.input.Spectrum = make([]dsp.Row, e.spectrum.Bins())
	}
	return e
}

// Extract returns the input for the window that ends with the given hop, valid until the next call, or nil if no lead
// is usable. If h saw the hop before, the graphs cost only the new samples.
func (e *Extractor) Extract(w *dsp.Window, hop int64, h *History) *Input {
	in := &e.input
	in.Lanes, in.Leads, in.Rows = in.Lanes[:0], w.Leads, w.Rows
	for lane, fault := range w.Faults {
		if fault == dsp.Usable {
			in.Lanes = append(in.Lanes, lane)
		}
	}
	if len(in.Lanes) == 0 {
		h.Interrupt()
		return nil
	}
	if e.spectrum != nil {
		in.Amplitude = e.spectrum.Magnitudes(w.Rows)
		Compress(in.Spectrum, in.Amplitude)
	}
	e.advance(h, w, hop)
	if h.wpli != nil {
		in.WPLI = h.wpli.Graph(in.WPLI)
	}
	if h.granger != nil {
		in.Granger = h.granger.Graphs(in.Granger)
	}
	return in
}

// ExtractAlone is Extract for a window that follows no other.
func (e *Extractor) ExtractAlone(w *dsp.Window) *Input {
	return e.Extract(w, 0, &e.spare[len(w.Leads)])
}

func (e *Extractor) advance(h *History, w *dsp.Window, hop int64) {
	s := e.signal
	if h.leads != len(w.Leads) {
		*h = History{leads: len(w.Leads)}
		window := graph.Window{Leads: h.leads, Stride: kernel.Lanes, Rate: s.Rate, Hop: s.HopSamples(), Hops: s.Hops()}
		if e.needs&NeedWPLI != 0 {
			h.wpli = graph.NewWPLI(window, int(math.Ceil(1/s.Hop)), graph.Band{Low: 1, High: min(s.High, 40)})
		}
		if e.needs&NeedGranger != 0 {
			h.granger = graph.NewGranger(window, grangerOrder, grangerRidge, GrangerBands[:])
		}
	}
	fresh := w.Rows
	if h.window == w && h.hop == hop-1 {
		fresh = fresh[len(fresh)-s.HopSamples():]
	}
	for h.window, h.hop = w, hop; len(fresh) > 0; fresh = fresh[s.HopSamples():] {
		if h.wpli != nil {
			h.wpli.Push(kernel.Flat(fresh))
		}
		if h.granger != nil {
			h.granger.Push(kernel.Flat(fresh))
		}
	}
}
