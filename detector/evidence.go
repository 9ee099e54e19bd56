package detector

import "math"

// gathering is a running sum of how far the log-odds have stood above a level, times for how long: Page's CUSUM.
type gathering struct {
	Sum   float64 `json:"sum"`
	Since mark    `json:"since"` // the start of the first window that counts in it
}

// mostExcess is the most log-odds that one window counts for or against, so that no moment decides alone.
const mostExcess = 4

func (g *gathering) add(excess, hop float64, start mark) {
	if g.Sum == 0 {
		g.Since = start
	}
	g.Sum = max(0, g.Sum+hop*max(-mostExcess, min(mostExcess, excess)))
}

// logOdds is finite for any score.
func logOdds(score float64) float64 {
	const least = 1e-9
	score = max(least, min(1-least, score))
	return math.Log(score / (1 - score))
}

const (
	// floorReach is the most log-odds by which the floor may lie under the threshold. So whoever raises the threshold
	// to quieten a bed quietens the evidence too.
	floorReach = 3.5
	// holdDrop is how many log-odds under the floor a seizure still goes on at, unless Release is set.
	holdDrop = 1.25
	// holdSeconds is for how long it does, after the last evidence that would have raised an alert. Without a limit, the
	// alert of a bed whose background lies in between would never resolve.
	holdSeconds = 240
	// resumeSum is the evidence over that level which shows that a seizure has resumed after a lull.
	resumeSum = 1.0
)

func (r SeizureRule) weighsEvidence() bool { return r.Evidence > 0 }

// floor is the log-odds above which evidence gathers.
func (r SeizureRule) floor() float64 {
	return max(logOdds(r.Floor), logOdds(r.Threshold)-floorReach)
}

// release is the smoothed score at which a seizure still goes on, given the bed's baseline, and the seconds since
// there was enough evidence to raise its alert.
func (r SeizureRule) release(shift, faint float64) float64 {
	switch {
	case r.Release > 0 && r.Release <= r.Threshold:
		return r.Release
	case r.weighsEvidence() && faint > holdSeconds:
		return min(0.6*r.Threshold, logistic(r.floor()+shift))
	case r.weighsEvidence():
		return min(0.6*r.Threshold, logistic(r.floor()+shift-holdDrop))
	}
	return 0.6 * r.Threshold
}
