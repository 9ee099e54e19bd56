package bridge

import (
	"fmt"
	"time"
)

// clock dates samples that carry no time. It goes by their count, which is smooth, and is steered by their arrival,
// so that it neither drifts over days nor hides a source that is slower than it claims.
type clock struct {
	rate    float64
	start   time.Time // of index 0; zero before the first sample
	steered time.Time
}

const (
	// Samples may arrive this late before their time is moved on.
	slack = 2 * time.Second
	// A clock that has run ahead is put back by this share of the time that passes.
	slew = 0.02
)

// at dates a sample which, going by its arrival, was taken at latest by some time.
func (c *clock) at(index int64, latest, now time.Time) time.Time {
	elapsed := seconds(float64(index) / c.rate)
	if c.start.IsZero() {
		c.start, c.steered = latest.Round(0).Add(-elapsed), now
	}
	late := latest.Round(0).Sub(c.start) - elapsed
	if late > slack {
		c.start = c.start.Add(late - slack)
	} else if late < 0 {
		c.start = c.start.Add(max(late, -time.Duration(slew*float64(now.Sub(c.steered)))))
	}
	c.steered = now
	return c.start.Add(elapsed)
}

// paceCheck tells once of samples that keep coming too fast. The daemon cannot, because they are dated by their count.
type paceCheck struct {
	rate  float64
	index int64
	since time.Time
	fast  int // spans in a row
}

func (p *paceCheck) observe(index int64, now time.Time, tell func(string)) {
	const span, spans = 10 * time.Second, 3
	elapsed := now.Sub(p.since)
	if elapsed < span || p.fast == spans {
		return
	}
	rate := float64(index-p.index) / elapsed.Seconds()
	p.index, p.since = index, now
	if rate < 1.05*p.rate {
		p.fast = 0
		return
	}
	p.fast++
	if p.fast == spans {
		tell(fmt.Sprintf("%.0f samples come each second, but --rate is %g; if this is live EEG, its scores are wrong until that is corrected", rate, p.rate))
	}
}
