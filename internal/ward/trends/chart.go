package trends

import (
	"math"
	"time"
)

// Chart is a stretch of epochs, gathered into columns. page/types.js describes it for the ward page.
type Chart struct {
	From    int64     `json:"from"` // in milliseconds
	Step    int64     `json:"step"`
	Columns []*Column `json:"columns"` // nil where there is no epoch
	Steps   []Step    `json:"steps"`
}

// Column is as wide as a whole number of epochs. It keeps the highest score and the widest margins, so that nothing
// brief is averaged away.
type Column struct {
	Scored    int            `json:"scored"` // percent
	Peak      int            `json:"peak"`
	Asymmetry *int           `json:"asymmetry"`
	Sides     [2]*SideColumn `json:"sides"`

	asymmetry, sided int
}

// SideColumn is one side's part of a column.
type SideColumn struct {
	Lower      float64 `json:"lower"` // microvolts
	Upper      float64 `json:"upper"`
	Suppressed int     `json:"suppressed"`
	Spectrum   []byte  `json:"spectrum"`

	n     int
	power [Bins]int
}

// Step is a jump of the monitor's clock.
type Step struct {
	At      int64   `json:"at"`
	Seconds float64 `json:"seconds"`
}

const (
	// A clock that parts from the count of samples by more than this many seconds, from one epoch to the next, has stepped.
	leastStep = 5
	maxSteps  = 100
)

// NewChart gathers epochs, in the order in which they were stored, into some columns that end by a time.
func NewChart(epochs []Epoch, to time.Time, span time.Duration, columns int) Chart {
	const epochMillis = 1000 * Seconds
	perColumn := int64(math.Ceil(span.Seconds() / Seconds / float64(columns)))
	c := Chart{Step: perColumn * epochMillis, Steps: []Step{}}
	c.Columns = make([]*Column, (span.Milliseconds()+c.Step-1)/c.Step)
	c.From = to.UnixMilli() - c.Step*int64(len(c.Columns))
	// Epochs need not line up with columns, so each is shared out by the second. Where the clock has gone over a second
	// twice, or an epoch was stored twice, it still counts once.
	scored := make([]uint8, int64(len(c.Columns))*c.Step/1000)
	for i := range epochs {
		e := &epochs[i]
		if i > 0 {
			c.noteStep(&epochs[i-1], e)
		}
		end := int64(math.Round(float64(e.End-c.From) / 1000))
		for second := max(end-Seconds, 0); second < min(end, int64(len(scored))); second++ {
			scored[second] = max(scored[second], e.Scored)
			if at := second * 1000 / c.Step; second == max(end-Seconds, 0) || second*1000%c.Step == 0 {
				c.Columns[at] = c.Columns[at].add(e)
			}
		}
	}
	for i, column := range c.Columns {
		if column != nil {
			column.finish(scored[int64(i)*c.Step/1000:][:c.Step/1000])
		}
	}
	return c
}

func (c *Chart) noteStep(before, e *Epoch) {
	step := float64(e.End-before.End) / 1000
	if e.Second > before.Second {
		step -= float64(e.Second - before.Second)
	} else if step > -3*Seconds { // another session, or an epoch that was stored again
		return
	}
	if math.Abs(step) > leastStep && (step < 0 || e.Second-before.Second == Seconds) && len(c.Steps) < maxSteps {
		c.Steps = append(c.Steps, Step{e.End, math.Round(step)})
	}
}

func (c *Column) add(e *Epoch) *Column {
	if c == nil {
		c = &Column{}
	}
	c.Peak = max(c.Peak, int(e.Peak))
	if e.Sided {
		c.asymmetry += int(e.Asymmetry)
		c.sided++
	}
	for i := range e.Sides {
		if e.Sides[i].Known() {
			c.Sides[i] = c.Sides[i].add(&e.Sides[i])
		}
	}
	return c
}

func (c *SideColumn) add(s *Side) *SideColumn {
	if c == nil {
		c = &SideColumn{Lower: math.MaxUint8}
	}
	c.n++
	c.Lower, c.Upper = min(c.Lower, float64(s.Lower)), max(c.Upper, float64(s.Upper))
	c.Suppressed += int(s.Suppressed)
	for bin, power := range s.Spectrum {
		c.power[bin] += int(power)
	}
	return c
}

func (c *Column) finish(scored []uint8) {
	for _, share := range scored {
		c.Scored += int(share)
	}
	c.Scored /= len(scored)
	if c.sided > 0 {
		c.Asymmetry = new(c.asymmetry / c.sided)
	}
	for _, s := range c.Sides {
		if s == nil {
			continue
		}
		s.Lower, s.Upper = math.Round(10*Microvolts(s.Lower))/10, math.Round(10*Microvolts(s.Upper))/10
		s.Suppressed /= s.n
		for _, power := range s.power {
			s.Spectrum = append(s.Spectrum, byte(power/s.n))
		}
	}
}
