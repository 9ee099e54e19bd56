package web

import (
	"math"
	"time"
)

const (
	trendStep   = 2   // seconds
	trendPoints = 300 // on a bed's own view
	tilePoints  = 90
)

// trend is a score over the last minutes of signal.
type trend struct {
	points [trendPoints]uint8 // a ring of means, each in percent plus one, so that zero is none
	newest int64              // in steps since 1970
	// A backlog's scores come in between the live ones, so each has a mean of its own.
	live, late mean
}

// mean is the point that scores are being added to.
type mean struct {
	step   int64
	sum, n float64
}

func (t *trend) point(step int64) *uint8 {
	return &t.points[(step%trendPoints+trendPoints)%trendPoints]
}

func (t *trend) add(at time.Time, score float64) {
	step := at.Unix() / trendStep
	if step < t.newest-trendPoints/10 || step >= t.newest+trendPoints { // after a small step back, the clock is waited for
		*t = trend{newest: step}
	}
	for t.newest < step {
		t.newest++
		*t.point(t.newest) = 0
	}
	t.average(&t.live, t.newest, score)
}

// addLate takes a score of a backlog, if its point is still shown.
func (t *trend) addLate(at time.Time, score float64) {
	if step := at.Unix() / trendStep; step > t.newest-trendPoints && step < t.newest {
		t.average(&t.late, step, score)
	}
}

func (t *trend) average(m *mean, step int64, score float64) {
	if m.step != step {
		*m = mean{step: step}
	}
	m.sum += score
	m.n++
	*t.point(step) = uint8(1 + math.Round(100*max(0, min(m.sum/m.n, 1))))
}

// fill takes the points that it lacks from an older trend.
func (t *trend) fill(old *trend) {
	for step := max(t.newest, old.newest) - trendPoints + 1; step <= min(t.newest, old.newest); step++ {
		if *t.point(step) == 0 {
			*t.point(step) = *old.point(step)
		}
	}
}

// last gives n points in percent, with -1 for none, up to now: some time after the last score.
func (t *trend) last(n int, after time.Duration) []int {
	points, end := make([]int, n), t.newest+int64(after.Seconds()/trendStep)
	for i := range points {
		if step := end - int64(n-1-i); step <= t.newest {
			points[i] = int(*t.point(step))
		}
		points[i]--
	}
	return points
}
