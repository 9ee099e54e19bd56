package lsl

import "math"

// Counter gives samples the index that LSL does not. Lost samples show only as a jump in the stamps, but so does a
// burst that was held up. The difference is that a burst catches up. So the counter holds back the samples after a
// jump until they have caught up, or have stayed late.
//
// A sample's lateness is its stamp less what its index accounts for. The least of that lately is the true start.
type Counter struct {
	rate float64
	emit func(index int64, stamp float64, values []float64)

	next   int64
	start  float64 // the stamp that index 0 has by the least late samples
	last   float64 // the stamp before
	jitter float64 // the largest recent error in the step between two stamps
	// dip is by how much the stamps have suddenly fallen back, and dipEnds the index from which that is believed.
	dip     float64
	dipEnds int64

	held              []Sample
	first, least      float64 // of how much later they are than the start allows
	reached, improved float64 // that, and the stamp, when it last fell by more than drift would explain
}

// These are in seconds, but for the drift.
const (
	// A jump of less than mostJitter may pass for jitter, if the stamps have any.
	mostJitter  = 0.2
	jitterFades = 30
	warmUp      = 4 // until the jitter is known
	// Samples that come no less late for settled, or are still late after longestHold, are let go.
	settled     = 1.5
	longestHold = 3
	// The true rate may differ from the nominal one by this share.
	drift      = 0.02
	longestGap = 24 * 60 * 60
)

// NewCounter returns a counter that hands each sample to emit, with its index and its stamp free of jitter.
func NewCounter(rate float64, emit func(index int64, stamp float64, values []float64)) *Counter {
	return &Counter{rate: rate, emit: emit}
}

func (c *Counter) lateness(s Sample, index int64) float64 { return s.Stamp - float64(index)/c.rate }

func (c *Counter) tolerance() float64 {
	if float64(c.next) < warmUp*c.rate {
		return mostJitter
	}
	return min(0.6/c.rate+3*c.jitter, mostJitter)
}

// Push takes the next sample.
func (c *Counter) Push(s Sample) {
	if c.next == 0 && len(c.held) == 0 {
		c.start, c.last = s.Stamp, s.Stamp-1/c.rate
	}
	if len(c.held) == 0 {
		c.allowForDip(s)
		jumped := s.Stamp-c.last-1/c.rate > c.tolerance()/2
		if !jumped || c.lateness(s, c.next)-c.start <= c.tolerance() {
			c.release(s)
			return
		}
		c.least, c.reached = math.Inf(1), math.Inf(1)
	}
	// Without the allowance for drift, a fast amplifier would seem to make up for a sample that it had lost.
	waited := float64(len(c.held)) / c.rate
	excess := c.lateness(s, c.next+int64(len(c.held))) - c.start + min(drift*waited, drift*settled)
	if len(c.held) == 0 {
		c.first = excess
	}
	c.jitter = min(max(c.jitter, c.first-excess), mostJitter) // stamps that catch up are not exact
	if excess < c.reached-0.5/c.rate-2*drift*max(0, s.Stamp-c.improved) {
		c.reached, c.improved = excess, s.Stamp
	}
	c.least = min(c.least, excess)
	c.held = append(c.held, s)
	switch {
	case excess <= c.tolerance():
		c.letGo()
	case s.Stamp-c.improved >= settled:
		c.skip()
	case s.Stamp-c.held[0].Stamp >= longestHold || waited >= bufferSeconds:
		c.letGo() // they are still catching up
	}
}

// allowForDip keeps the return from a few stamps that were too early from passing for lost samples.
func (c *Counter) allowForDip(s Sample) {
	if c.next >= c.dipEnds {
		c.dip = 0
	}
	switch late := c.lateness(s, c.next) - c.start; {
	case late < -mostJitter/2:
		c.dip, c.dipEnds = c.dip-late, c.next+int64(longestHold*c.rate)
	case late > c.tolerance() && c.dip > 0 && math.Abs(late-c.dip) < mostJitter/2:
		c.start, c.dip = c.start+late, 0
	}
}

// Flush decides on the samples that are held. Call it when no more are coming for now.
func (c *Counter) Flush() {
	for len(c.held) > 0 {
		c.skip()
	}
}

func (c *Counter) letGo() {
	for _, s := range c.held {
		c.release(s)
	}
	c.held = c.held[:0]
}

// skip leaves a gap before the samples that are held, which may have another among them.
func (c *Counter) skip() {
	held, lost := c.held, math.Round(min(c.least, longestGap)*c.rate)
	c.held = nil
	c.next += int64(lost)
	c.last += lost / c.rate
	c.start += c.least - lost/c.rate
	c.release(held[0])
	for _, s := range held[1:] {
		c.Push(s)
	}
}

func (c *Counter) release(s Sample) {
	step := math.Abs(s.Stamp - c.last - 1/c.rate)
	c.jitter = max(min(step, mostJitter), c.jitter*(1-1/(jitterFades*c.rate)))
	rise := drift / c.rate
	if step < 1/c.rate {
		rise = max(rise, step) // smooth stamps are believed at any rate, so that a wrong one shows in the times
	}
	c.start = min(c.lateness(s, c.next), c.start+rise)
	c.emit(c.next, c.start+float64(c.next)/c.rate, s.Values)
	c.next++
	c.last = s.Stamp
}
