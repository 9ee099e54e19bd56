package dsp

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/volts"
)

// Windower keeps the sliding windows of one session. Hops end at whole multiples of the hop from index 0.
type Windower struct {
	signal     Signal
	montage    Montage
	rate       float64 // the monitor's
	bridge     int     // samples
	resampler  *resampler
	loopsAside bool

	labels  []string
	lacking []string
	leftOut string
	sources []*source
	banks   []*bank
	windows []*Window

	next int64 // the index of the next sample to gather
	hop  int64 // the number of the hop being gathered, from 0; -1 before the first sample

	missing float32
	powers  []float32 // scratch
}

// NewWindower returns a windower for a monitor with the given rate. The signal must have passed its Check.
func NewWindower(signal Signal, montage Montage, rate float64, bridge time.Duration) *Windower {
	return &Windower{
		signal: signal, montage: montage, rate: rate, bridge: int(math.Round(bridge.Seconds() * rate)),
		resampler: newResampler(rate, signal), hop: -1,
	}
}

// SetLoopsAside has a lead found Stale while its samples repeat exactly, as those of a test signal do too.
func (w *Windower) SetLoopsAside() { w.loopsAside = true }

// Windows returns the banks of leads. They are new values whenever the leads have changed.
func (w *Windower) Windows() []*Window { return w.windows }

// Lacking names the montage's leads that the monitor's channels do not give.
func (w *Windower) Lacking() []string { return w.lacking }

// LeftOut names the channels that are in no lead, with commas between.
func (w *Windower) LeftOut() string { return w.leftOut }

// Next is the index of the sample that Write takes next. After a hop, it is one past the window's end.
func (w *Windower) Next() int64 { return w.next }

// Hop is the number of hops from index 0 to the end of the latest window.
func (w *Windower) Hop() int64 { return w.hop }

// Missing is the share of the latest hop that was missing from every channel.
func (w *Windower) Missing() float64 { return float64(w.missing) }

// Level is the size of the latest hop, in microvolts RMS: the median of the usable leads', or 0 if there is none.
func (w *Windower) Level() float64 {
	w.powers = w.powers[:0]
	for _, b := range w.banks {
		for l, hops := range b.hops {
			if b.Faults[l] == Usable {
				w.powers = append(w.powers, hops[len(hops)-1].power)
			}
		}
	}
	if len(w.powers) == 0 {
		return 0
	}
	slices.Sort(w.powers)
	return math.Sqrt(float64(w.powers[len(w.powers)/2]))
}

func (w *Windower) hopStart(hop int64) int64 {
	return int64(math.Round(float64(hop) * w.signal.Hop * w.rate))
}

// Write takes f's samples from the given index on, until a hop is whole. It then reports true: use the windows, and
// call it again with the same arguments. It reports false when the frame is used up.
func (w *Windower) Write(f *Frame, from int64) bool {
	if !slices.Equal(f.Channels, w.labels) {
		w.relabel(f.Channels)
	}
	if w.hop < 0 || from-w.next > int64(w.bridge) {
		w.restart(from)
	}
	end := w.hopStart(w.hop + 1)
	missing, upTo := min(from, end)-w.next, min(f.end(), end)
	if upTo <= w.next {
		return false
	}
	scale, _ := volts.Microvolts(f.Unit)
	for _, s := range w.sources {
		had := len(s.samples)
		s.samples = s.samples[:had+int(upTo-w.next)]
		absent := s.samples[had:]
		if s.column >= 0 && upTo > from {
			absent = absent[:max(missing, 0)]
			kernel.Scale(s.samples[had+len(absent):], scale, f.Samples[s.column][max(w.next, from)-f.Index:], 0)
		}
		for i := range absent {
			absent[i] = float32(math.NaN())
		}
	}
	if w.next = upTo; upTo < end {
		return false
	}
	w.advance()
	return true
}

// restart empties the windows, and goes on from the first hop that starts at or after index.
func (w *Windower) restart(index int64) {
	w.hop = max(0, int64(float64(index)/(w.signal.Hop*w.rate))-1)
	for w.hopStart(w.hop) < index {
		w.hop++
	}
	w.next = w.hopStart(w.hop)
	for _, s := range w.sources {
		s.samples, s.last, s.missingRun, s.sameRun = s.samples[:0], 0, w.bridge, 0
		s.repeats = repeatFinder{}
	}
	for _, b := range w.banks {
		b.reset()
	}
}

func (w *Windower) advance() {
	w.missing = float32(min(len(w.sources), 1))
	for _, s := range w.sources {
		loop := w.loopsAside && s.repeats.take(s.samples, w.hop, w.signal.Hop, w.rate)
		s.inspect(w.bridge, int(flatSeconds*w.rate))
		if loop && s.hop.fault == Usable {
			s.hop.fault = Stale
		}
		w.missing = min(w.missing, s.hop.missing)
	}
	start := w.hopStart(w.hop)
	first := float64(w.hop)*w.signal.Hop*w.rate - float64(start) - delaySeconds*w.rate
	for _, b := range w.banks {
		b.advance(int(w.next-start), w.resampler, first, w.rate/w.signal.Rate, w.signal.HopSamples())
	}
	for _, s := range w.sources {
		s.samples = s.samples[:0]
	}
	w.hop++
}

// relabel follows a change of channels. If they give no new lead, the windows go on, and channels that have gone
// count as missing.
func (w *Windower) relabel(labels []string) {
	w.labels, w.leftOut = slices.Clone(labels), strings.Join(w.montage.LeftOut(labels), ", ")
	leads, lacking := w.montage.Leads(labels)
	known := len(leads) > 0
	for _, lead := range leads {
		known = known && slices.ContainsFunc(w.banks, func(b *bank) bool {
			return slices.ContainsFunc(b.Leads, func(old Lead) bool { return slices.Equal(old.terms, lead.terms) })
		})
	}
	if !known {
		w.lacking = lacking
		w.build(leads)
	}
	for _, s := range w.sources {
		s.column = -1
	}
	for column, channel := range parseLabels(labels) {
		if s := w.source(channel); s != nil {
			s.column = column
		}
	}
}

func (w *Windower) source(channel derivation) *source {
	if i := slices.IndexFunc(w.sources, func(s *source) bool { return s.channel == channel }); i >= 0 {
		return w.sources[i]
	}
	return nil
}

func (w *Windower) build(leads []Lead) {
	hadLeads := len(w.banks) > 0
	w.sources, w.banks, w.windows = nil, nil, nil
	longest, history := int(w.signal.Hop*w.rate)+2, int(2*delaySeconds*w.rate)+2
	for count := (len(leads) + kernel.Lanes - 1) / kernel.Lanes; count > 0; count-- {
		n := (len(leads) + count - 1) / count
		b := &bank{
			Window:  Window{Leads: leads[:n], Faults: make([]Fault, n), Rows: make([]Row, w.signal.WindowSamples())},
			input:   make([]Row, history+longest),
			history: history, sections: sections(w.rate, w.signal),
		}
		for _, lead := range b.Leads {
			var sources []*source
			for _, t := range lead.terms {
				if w.source(t.channel) == nil {
					w.sources = append(w.sources, &source{channel: t.channel, samples: make([]float32, 0, longest)})
				}
				sources = append(sources, w.source(t.channel))
			}
			b.sources, b.hops = append(b.sources, sources), append(b.hops, make([]leadHop, w.signal.Hops()))
		}
		w.banks, w.windows, leads = append(w.banks, b), append(w.windows, &b.Window), leads[n:]
	}
	if w.hop >= 0 && (hadLeads || len(w.banks) > 0) {
		w.restart(w.next)
	}
}
