package detector

import (
	"math"
	"time"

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
}

type sample struct {
	End   mark    `json:"end"`
	Score float64 `json:"score"`
}

func (r SeizureRule) release() float64 {
	if r.Release == 0 || r.Release > r.Threshold {
		return 0.6 * r.Threshold
	}
	return r.Release
}

// step takes the next score, and says whether a seizure began or ended with it.
func (t *trigger) step(r SeizureRule, signal dsp.Signal, end mark, score float64) (began, over bool) {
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
	} else {
		if t.Above == 0 && !t.Open {
			t.Onset, t.Peak = t.firstIctal(r, signal), 0
		}
		t.Above, t.Peak = t.Above+signal.Hop, max(t.Peak, t.Mean)
	}
	switch {
	case !t.Open:
		if t.Above > 0 && t.Above-signal.Hop >= r.MinDuration.Seconds() {
			t.Open, t.End, t.Quiet = true, end, 0
			return true, false
		}
	case t.Above > 0 || t.Quiet == 0 && t.Mean >= r.release():
		if t.Quiet = 0; score >= r.release() {
			t.End = end
		}
	default:
		t.Quiet += signal.Hop
		t.Open = t.Quiet < r.MergeGap.Seconds()
		return false, !t.Open
	}
	return false, false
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
			t = trigger{}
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

func (p *Pipeline) followSeizure(end mark, score float64) {
	s := &p.state
	began, over := s.Trigger.step(p.settings.Rules.Seizure, p.signal, end, score)
	if began {
		a := Alert{Kind: kindSeizure, Reason: kindSeizure, Priority: high, Score: s.Trigger.Mean, Channels: p.scoring.strongest()}
		if a.Message = "Possible seizure"; len(a.Channels) > 0 {
			a.Message += ", strongest at " + a.Channels[0]
		}
		s.Seizure = p.raise(a, s.Trigger.Onset, end)
	}
	if over {
		p.closeSeizure(ended, end)
	}
	p.followBurden(end)
}

func (p *Pipeline) closeSeizure(resolution string, now mark) {
	s := &p.state
	if s.Seizure != nil {
		s.Seizure.Score = s.Trigger.Peak
	}
	p.resolve(&s.Seizure, resolution, s.Trigger.End, now)
	p.resolve(&s.Prolonged, resolution, s.Trigger.End, now)
}

// checkSignalLost closes a seizure that has gone unscored for too long, without claiming that it stopped.
func (p *Pipeline) checkSignalLost(now mark) {
	s := &p.state
	if lost := p.settings.Rules.Seizure.SignalLost.Seconds(); s.EverScored && now.Seconds-s.Scored >= lost {
		at := now.plus(s.Scored + lost - now.Seconds)
		p.closeSeizure(signalLost, at)
		p.resolve(&s.Status, signalLost, s.Trigger.End, at)
		s.Trigger = trigger{Recent: s.Trigger.Recent[:0]}
	}
}

func seconds(s float64) time.Duration {
	return time.Duration(s * float64(time.Second)).Round(100 * time.Millisecond)
}
