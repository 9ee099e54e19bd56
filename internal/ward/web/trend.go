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
	sum, n float64            // of the newest point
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
		*t.point(t.newest), t.sum, t.n = 0, 0, 0
	}
	t.sum, t.n = t.sum+score, t.n+1
	*t.point(t.newest) = uint8(1 + math.Round(100*max(0, min(t.sum/t.n, 1))))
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
