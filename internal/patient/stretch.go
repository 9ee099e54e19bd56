package patient

import (
	"cmp"
	"slices"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
)

// Span is a part of a patient's EEG, in seconds from any origin.
type Span struct{ From, To float64 }

// Seconds is its length.
func (s Span) Seconds() float64 { return s.To - s.From }

// How much EEG is learned from, in seconds. The limits keep a fit to about a second.
const (
	longestEvent = 120
	piece        = 60
	mostPieces   = 10
	// Background keeps this far from any event, whose times are never exact.
	marginBefore, marginAfter = 10, 5
)

// Opening is the part of a seizure, or of a false alert, that is learned from.
func (s Span) Opening() Span { return Span{s.From, min(s.To, s.From+longestEvent)} }

// Background picks pieces evenly from the time that was scored, clear of some events. ends are those of the scored
// windows, in order.
func Background(signal dsp.Signal, ends []float64, events []Span) []Span {
	var pieces []Span
	for _, end := range ends {
		window := Span{end - signal.Window, end}
		if slices.ContainsFunc(events, func(e Span) bool { return window.To > e.From-marginBefore && window.From < e.To+marginAfter }) {
			continue
		}
		last := len(pieces) - 1
		if last >= 0 && end-pieces[last].To <= 2*signal.Hop && end-pieces[last].From <= piece {
			pieces[last].To = end
		} else {
			pieces = append(pieces, window)
		}
	}
	if len(pieces) <= mostPieces {
		return pieces
	}
	// On a broken signal most pieces are scraps, and picking those would leave little to learn from.
	lengths := slices.SortedFunc(slices.Values(pieces), func(a, b Span) int { return cmp.Compare(b.Seconds(), a.Seconds()) })
	least := lengths[mostPieces-1].Seconds() / 2
	pieces = slices.DeleteFunc(pieces, func(s Span) bool { return s.Seconds() < least })
	picked := make([]Span, mostPieces)
	for i := range picked {
		picked[i] = pieces[i*(len(pieces)-1)/(mostPieces-1)]
	}
	return picked
}

// Stretch is the windows that lie wholly within a span.
type Stretch struct {
	Span
	windows []window
}

type window struct {
	end    float64
	powers powers
}

// Halves cuts the stretch in two.
func (s Stretch) Halves() (first, second Stretch) {
	n, middle := len(s.windows)/2, s.From+s.Seconds()/2
	return Stretch{Span{s.From, middle}, s.windows[:n]}, Stretch{Span{middle, s.To}, s.windows[n:]}
}

// Reader measures stretches in the frames of one session.
type Reader struct {
	Stretches []Stretch

	windower *dsp.Windower
	meter    meter
	origin   float64
}

// NewReader returns one that filters as a bed's pipeline does. origin is the second at which the frames' index is 0.
func NewReader(settings detector.Settings, rate, origin float64, spans ...Span) *Reader {
	signal := settings.Ensemble.Signal()
	montage := cmp.Or(settings.Montage, settings.Ensemble.Montage())
	r := &Reader{windower: dsp.NewWindower(signal, montage, rate, settings.Timing.Bridge), meter: newMeter(signal), origin: origin}
	r.windower.SetLoopsAside()
	for _, span := range spans {
		r.Stretches = append(r.Stretches, Stretch{Span: span})
	}
	return r
}

// Write takes the next frame, whose channels have had their aliases applied.
func (r *Reader) Write(f *dsp.Frame) {
	const rounding = 0.01
	signal := r.meter.signal
	for r.windower.Write(f, f.Index) {
		end := r.origin + float64(r.windower.Hop())*signal.Hop
		for i := range r.Stretches {
			if s := &r.Stretches[i]; end-signal.Window >= s.From-rounding && end <= s.To+rounding {
				w := window{end, powers{}}
				r.meter.measure(r.windower.Windows(), w.powers)
				s.windows = append(s.windows, w)
			}
		}
	}
}
