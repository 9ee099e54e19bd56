package beds

import (
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// steadyClock turns the server's stamps, which step when its host's clock does, into times that never go back.
type steadyClock struct {
	last store.Place
	skew time.Duration
	// leapt is the sum of the leaps forward. Ticks come each second, so it was a step, or the server was away.
	leapt time.Duration
}

const leap = 5 * time.Second

// at takes the next message's place.
func (c *steadyClock) at(p store.Place) time.Time {
	passed := p.Time.Sub(c.last.Time)
	c.skew += max(0, -passed)
	if passed > leap && !c.last.Time.IsZero() {
		c.leapt += passed
	}
	c.last = p
	return p.Time.Add(c.skew)
}

// lagMeter finds how far frames have fallen behind their monitor on the way to the server. It compares only the paces of
// the two clocks, because a monitor's may be set to anything.
type lagMeter struct {
	lag time.Duration
	// Of the last frame: when it arrived, and where it ended, by the monitor's clock and by its count of samples.
	arrived, ended time.Time
	next           int64
	session        string
}

// drift is the share by which a monitor's clock may run slow without that counting as lag.
const drift = 0.02

func (m *lagMeter) observe(arrived time.Time, f *stream.Frame) {
	length := func(samples int64) time.Duration {
		return time.Duration(float64(samples) / f.Rate * float64(time.Second))
	}
	next := f.Index + int64(len(f.Samples[0]))
	ended := f.Time.Add(length(next - f.Index))
	switch {
	case m.arrived.IsZero():
	case f.Session != m.session || f.Index == 0:
		m.lag = 0
	case next <= m.next: // a repeat, or out of turn
		return
	default:
		// The count stands in for a clock that steps back, and the clock for a count that pauses.
		signal := max(ended.Sub(m.ended), length(next-m.next))
		m.lag = max(0, m.lag+time.Duration((1-drift)*float64(arrived.Sub(m.arrived)))-signal)
	}
	m.arrived, m.ended, m.next, m.session = arrived, ended, next, f.Session
}

// history knows where the frames begin that hold the last RebuildSpan of signal.
type history struct {
	seconds float64
	marks   []mark // some seconds of signal apart; the first is that beginning
}

type mark struct {
	store.Place
	seconds float64 // of signal before it
}

func (h *history) add(p store.Place, f *stream.Frame) {
	if h.seconds == 0 || h.seconds-h.marks[len(h.marks)-1].seconds >= 2 {
		h.marks = append(h.marks, mark{p, h.seconds})
	}
	h.seconds += float64(len(f.Samples[0])) / f.Rate
	for len(h.marks) > 1 && h.seconds-h.marks[1].seconds >= detector.RebuildSpan.Seconds() {
		h.marks = h.marks[:copy(h.marks, h.marks[1:])]
	}
}
