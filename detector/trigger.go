package detector

import (
	"math"

	"github.com/ictal/ictal/dsp"
)

// trigger is the seizure rule at work.
type trigger struct {
	Recent []sample `json:"recent,omitempty"` // the scores that are being averaged
	Above  float64  `json:"above"`            // for how long their mean has been at the threshold, plus one hop

	Open  bool    `json:"open"`
	Onset mark    `json:"onset"`
	End   mark    `json:"end"`   // of the last ictal window
	Quiet float64 `json:"quiet"` // scored seconds since the seizure seemed to stop
	Mean  float64 `json:"mean"`
	Peak  float64 `json:"peak"`

	// Evidence is over the floor. While a seizure is open, Faint is the seconds since that was last enough for an alert,
	// and Resuming the evidence over its release.
	Faint    float64   `json:"faint,omitempty"`
	Resuming gathering `json:"resuming,omitzero"`
	Evidence gathering `json:"evidence,omitzero"`
	Baseline baseline  `json:"baseline,omitzero"`
}

type sample struct {
	End   mark    `json:"end"`
	Score float64 `json:"score"`
}

// reset forgets all but the bed's baseline.
func (t *trigger) reset() {
	t.Baseline.interrupt()
	*t = trigger{Recent: t.Recent[:0], Baseline: t.Baseline}
}

// step takes the next score, and says whether a seizure began or ended with it.
func (t *trigger) step(r SeizureRule, signal dsp.Signal, end mark, score float64) (began, over bool) {
	t.smooth(r, signal, end, score)
	if t.Open {
		t.follow(r, signal, end, score)
		return false, !t.Open
	}
	if began = t.watch(r, signal, end, score); began {
		t.Open, t.End, t.Quiet = true, end, 0
		t.Peak = max(t.Peak, t.Mean)
		t.Evidence, t.Resuming, t.Faint = gathering{}, gathering{}, 0
		t.Baseline.interrupt()
	}
	return began, false
}

// smooth averages the latest scores, and times how long their mean has been at the threshold.
func (t *trigger) smooth(r SeizureRule, signal dsp.Signal, end mark, score float64) {
	// Scores from before the stream began count as zero, so that its start is no easier to alert on than any other
	// moment. The scores on either side of a short dropout count as neighbours.
	span := max(1, int(math.Round(r.Smoothing.Seconds()/signal.Hop)))
	if extra := len(t.Recent) - span + 1; extra > 0 {
		t.Recent = t.Recent[:copy(t.Recent, t.Recent[extra:])]
	}
	t.Recent, t.Mean = append(t.Recent, sample{end, score}), 0
	for _, s := range t.Recent {
		t.Mean += s.Score / float64(span)
	}
	if t.Mean < r.Threshold {
		t.Above = 0
		return
	}
	if t.Above == 0 && !t.Open {
		t.Onset, t.Peak = t.firstIctal(r, signal), 0
	}
	t.Above += signal.Hop
	t.Peak = max(t.Peak, t.Mean)
}

// watch reports whether a seizure has begun: plainly, or by the evidence.
func (t *trigger) watch(r SeizureRule, signal dsp.Signal, end mark, score float64) bool {
	plain := t.Above > 0 && t.Above-signal.Hop >= r.MinDuration.Seconds()
	if !r.weighsEvidence() {
		return plain
	}
	odds, floor := logOdds(score), r.floor()
	t.Evidence.add(odds-t.Baseline.shift(r.Baseline)-floor, signal.Hop, end.plus(-signal.Window))
	lasted := end.Seconds - t.Evidence.Since.Seconds - signal.Window
	if !plain && (t.Evidence.Sum < r.Evidence.Seconds() || lasted < r.MinDuration.Seconds()) {
		t.Baseline.learn(odds, signal.Hop, floor, t.Evidence.Sum > 0)
		return false
	}
	if !plain {
		t.Onset, t.Peak = t.Evidence.Since, 0
	} else if t.Evidence.Since.Seconds < t.Onset.Seconds {
		t.Onset = t.Evidence.Since
	}
	return true
}

// follow carries an open seizure on, or counts the lull that ends it.
func (t *trigger) follow(r SeizureRule, signal dsp.Signal, end mark, score float64) {
	shift := t.Baseline.shift(r.Baseline)
	release, resumed := r.release(shift, t.Faint), t.Above > 0
	if r.weighsEvidence() {
		t.Faint += signal.Hop
		t.Evidence.add(logOdds(score)-shift-r.floor(), signal.Hop, end)
		if t.Evidence.Sum >= r.Evidence.Seconds() {
			t.Evidence, t.Faint = gathering{}, 0
		}
		t.Resuming.add(logOdds(score)-logOdds(release), signal.Hop, end)
		t.Resuming.Sum = min(t.Resuming.Sum, resumeSum)
		resumed = resumed || t.Resuming.Sum == resumeSum
	}
	t.Peak = max(t.Peak, t.Mean)
	if resumed || t.Quiet == 0 && t.Mean >= release {
		t.Quiet = 0
		if score >= release {
			t.End = end
		}
		return
	}
	t.Quiet += signal.Hop
	if t.Quiet >= r.MergeGap.Seconds() {
		t.Open, t.Evidence = false, gathering{}
	}
}

// firstIctal is the start of the first averaged window that reached the threshold.
func (t *trigger) firstIctal(r SeizureRule, signal dsp.Signal) mark {
	first := 0
	for first < len(t.Recent)-1 && t.Recent[first].Score < r.Threshold {
		first++
	}
	return t.Recent[first].End.plus(-signal.Window)
}

// Event is a seizure, in seconds from the start of a recording.
type Event struct{ Onset, Raised, End float64 }

// Events gives the seizure alerts that a pipeline raises on these scores, whose windows end at the given seconds.
// It lets other rules be tried without scoring again. A seizure that is open at the last score ends there.
func (r SeizureRule) Events(signal dsp.Signal, ends, scores []float64) (events []Event) {
	var t trigger
	for i, score := range scores {
		if i > 0 && ends[i]-ends[i-1] >= r.SignalLost.Seconds() {
			t.reset()
		}
		if began, _ := t.step(r, signal, mark{Seconds: ends[i]}, score); began {
			events = append(events, Event{Onset: t.Onset.Seconds, Raised: ends[i]})
		}
		if t.Open {
			events[len(events)-1].End = t.End.Seconds
		}
	}
	if t.Open {
		events[len(events)-1].End = ends[len(ends)-1]
	}
	return events
}
