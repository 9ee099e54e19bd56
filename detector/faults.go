package detector

import (
	"slices"
	"time"

	"github.com/ictal/ictal/dsp"
)

// reason is why a signal alert is raised. Snapshots store faults by these numbers, so add new ones at the end.
type reason int

const (
	noData reason = iota
	gaps
	badFrame
	montage
	leadsOff
	amplitude
	wrongRate
	conflict
	overload
	stale
	reasons
)

var reasonNames = [reasons]string{"no_data", "gaps", "bad_frame", "montage", "leads_off", "amplitude", "rate", "conflict", "overload", "stale"}

// ofSignal are the reasons that show in the frames themselves.
var ofSignal = [...]reason{gaps, badFrame, montage, leadsOff, amplitude, stale, wrongRate, conflict}

// fault follows one reason.
type fault struct {
	Present bool    `json:"present,omitempty"`
	Since   mark    `json:"since,omitzero"`
	Last    float64 `json:"last,omitempty"` // when it was last seen
	Detail  string  `json:"detail,omitempty"`
	Alert   *Alert  `json:"alert,omitempty"`
}

// blocks reports whether the fault's alert says that the bed is not being scored.
func (f fault) blocks() bool { return f.Alert != nil && f.Alert.Priority == medium }

// toldUnscored reports whether an alert says so for a reason in the frames, other than one.
func (s *state) toldUnscored(except reason) bool {
	return slices.ContainsFunc(ofSignal[:], func(r reason) bool { return r != except && s.Faults[r].blocks() })
}

const (
	// A bed counts as unscored once a window and this many seconds have passed without a score.
	unscoredGrace = 2
	// Frames of a replaced session are stragglers for this many seconds, and then a conflict.
	conflictGrace = 2
	// Bridged gaps are reported once they are this share of the last ten seconds or so.
	mostBridged = 0.1
)

func (p *Pipeline) noteFault(r reason, now mark) {
	f := &p.state.Faults[r]
	if !f.Present {
		f.Present, f.Since = true, now
	}
	f.Last = now.Seconds
}

// Reject reports a frame that could not be read. problem should name the field.
func (p *Pipeline) Reject(problem string, arrived time.Time) {
	p.state.Arrived = arrived
	now := p.now(arrived)
	p.resolve(&p.state.Faults[noData].Alert, ended, now, now)
	p.noteFault(badFrame, now)
	p.state.Faults[badFrame].Detail = problem
	p.review(now)
}

// Idle says that, as of now by the clock of arrivals, no frame has come since the last one. Call it every second
// or so. A bed that has never had a frame counts its silence from the first call.
func (p *Pipeline) Idle(now time.Time) {
	s := &p.state
	if s.Arrived.IsZero() {
		s.Arrived = now
	}
	f, silent, limit := &s.Faults[noData], now.Sub(s.Arrived), p.settings.Rules.Signal.NoData
	switch {
	case silent < limit, f.Alert != nil && s.LongFrame > 0 && silent < limit+seconds(s.LongFrame):
		return
	case f.Alert == nil:
		p.Flush()
		p.Waited(0)
		s.LongFrame = 0
		f.Alert = p.raise(p.describe(noData, medium), p.now(s.Arrived), p.now(now))
	case s.LongFrame > 0:
		s.LongFrame = 0
		p.revise(f.Alert, p.describe(noData, medium), p.now(now))
	}
	p.checkSignalLost(p.now(now))
}

// longestFrame is the most seconds that a frame may hold while its bed still counts as being scored.
const longestFrame = 12

// endSilence resolves no_data, unless the frame is so long that the wait for the next would raise it again. The one alert
// then stays, and says so.
func (p *Pipeline) endSilence(f *dsp.Frame, now mark) {
	s, length := &p.state, float64(f.Len())/f.Rate
	alert, told := s.Faults[noData].Alert, s.LongFrame > 0
	if alert == nil || length < 0.8*p.settings.Rules.Signal.NoData.Seconds() {
		s.LongFrame = 0
		p.resolve(&s.Faults[noData].Alert, ended, now, now)
		return
	}
	s.LongFrame = length
	priority := low
	if length > longestFrame {
		priority = medium
	}
	if !told {
		p.revise(alert, p.describe(noData, priority), now)
	}
}

// Waited says how long the latest frame waited to be scored.
func (p *Pipeline) Waited(wait time.Duration) {
	f, limit, now := &p.state.Faults[overload], p.settings.Rules.Signal.Overload, p.now(p.state.Arrived)
	priority := low
	if wait > 6*limit {
		priority = medium // scores this old no longer watch the patient
	}
	switch {
	case wait > limit && f.Alert == nil:
		f.Detail = wait.Round(time.Second).String()
		f.Alert = p.raise(p.describe(overload, priority), now, now)
	case f.Alert != nil && f.Alert.Priority == low && priority == medium:
		f.Detail = wait.Round(time.Second).String()
		p.revise(f.Alert, p.describe(overload, priority), now)
	case wait < limit/5:
		p.resolve(&f.Alert, ended, now, now)
	}
}

// inspectSignal notes the faults that show in the latest hop.
func (p *Pipeline) inspectSignal(now mark) {
	s, w := &p.state, p.scoring.windowers[0]
	var count [dsp.Stale + 1]int
	leads := 0
	p.scoring.eachLead(func(_ string, fault dsp.Fault) {
		count[fault]++
		leads++
	})
	s.Missing += w.Missing() * p.signal.Hop
	s.GapShare += (w.Missing() - s.GapShare) * p.signal.Hop / 10
	allMissing := leads > 0 && count[dsp.Missing] == leads
	if level := w.Level(); level > 0 {
		s.Gain.observe(level, p.signal.Hop)
	}
	wrongGain, _ := s.Gain.wrong()
	for r, seen := range [reasons]bool{
		gaps:      allMissing || s.GapShare > mostBridged,
		montage:   leads == 0 || len(w.Lacking()) > 0 && (p.settings.Leads == 0 || leads < p.settings.Leads),
		leadsOff:  !allMissing && count[dsp.Missing]+count[dsp.Flat]+count[dsp.Clipped] > 0,
		amplitude: count[dsp.TooSmall]+count[dsp.TooLarge] > 0 || wrongGain > 0,
		stale:     count[dsp.Stale] > 0,
		conflict:  s.Restarts.goOn(now.Seconds),
		wrongRate: s.Clock.wrong(p.settings.Rules.Signal),
	} {
		if seen {
			p.noteFault(reason(r), now)
		}
	}
}

func (p *Pipeline) unscoredFor(now mark) float64 {
	return p.state.Inherited + now.Seconds - p.state.Scored
}

// patience is for how many seconds a bed may go without a score before it counts as unscored.
func (p *Pipeline) patience() float64 { return p.signal.Window + unscoredGrace }

// starved reports whether the index rises so slowly that even a hop outlasts the patience.
func (p *Pipeline) starved() bool {
	clock := &p.state.Clock
	return clock.wrong(p.settings.Rules.Signal) && clock.ratio() > 0 && clock.ratio()*p.patience() < p.signal.Hop
}

// reviewBetweenHops covers the monitors that never complete a hop, which is where faults are otherwise reviewed.
func (p *Pipeline) reviewBetweenHops() {
	s := &p.state
	if p.starved() {
		p.noteFault(wrongRate, s.Reached)
		p.review(s.Reached)
	} else if p.unscoredFor(s.Reached) > p.patience()+p.signal.Hop && !s.toldUnscored(reasons) {
		p.review(s.Reached)
	}
}

// review raises, revises and resolves signal alerts. It keeps the promise that a bed which is sending frames and
// is not being scored has an alert that says why.
func (p *Pipeline) review(now mark) {
	s := &p.state
	p.checkSignalLost(now)
	noLeads := p.scoring != nil && s.Faults[montage].Present && len(p.scoring.windowers[0].Windows()) == 0
	unscored := noLeads || p.unscoredFor(now) > p.patience()
	explained := false
	for _, r := range ofSignal {
		blocking := unscored && (r != montage || noLeads) // a partial montage never stops the scoring
		if r == wrongRate {
			blocking = p.starved()
		}
		if r == conflict && s.Restarts.goOn(now.Seconds) && s.Restarts.Last < 3*p.signal.Window {
			blocking = true // so few windows in a row cannot be counted on to raise an alert
		}
		p.reviewFault(r, now, blocking)
		explained = explained || blocking && s.Faults[r].Alert != nil
	}
	if unscored && !explained {
		r := gaps
		if s.Inherited > 0 || s.Arrived.After(s.Used) && s.Dropped > 0 {
			r = conflict
		}
		p.noteFault(r, now)
		p.reviewFault(r, now, true)
	}
}

func (p *Pipeline) reviewFault(r reason, now mark, blocking bool) {
	f, rule := &p.state.Faults[r], p.settings.Rules.Signal
	if !f.Present {
		return
	}
	// A fault that has not yet been reported must be unbroken. One that has must stay away, on a bed that is scored.
	quiet := now.Seconds - f.Last
	if f.Alert == nil && quiet > conflictGrace+p.signal.Hop || quiet >= rule.Recovery.Seconds() && p.state.Scored >= now.Seconds {
		p.resolve(&f.Alert, ended, now.plus(-quiet), now)
		*f = fault{}
		return
	}
	priority, patience := low, 0.0
	wrongGain, _ := p.state.Gain.wrong()
	switch {
	case blocking:
		priority = medium
	case r == amplitude && wrongGain > 0: // it has waited already
	case r == leadsOff || r == amplitude || r == stale:
		patience = rule.LeadFault.Seconds()
	case r == conflict:
		patience = conflictGrace
	case r == montage && p.state.Scored < now.Seconds && f.Alert == nil:
		return // wait for the first window, which shows whether the bed is scored
	}
	switch {
	case f.Alert == nil && f.Last-f.Since.Seconds >= patience:
		f.Alert = p.raise(p.describe(r, priority), f.Since, now)
	case f.Alert != nil && (f.Alert.Priority != priority || p.spread(r, f.Alert)):
		p.revise(f.Alert, p.describe(r, priority), now)
	}
}

// spread reports whether a fault has reached a lead that its alert does not name.
func (p *Pipeline) spread(r reason, a *Alert) (spread bool) {
	if p.scoring != nil {
		p.scoring.eachLead(func(name string, fault dsp.Fault) {
			spread = spread || r.covers(fault) && !slices.Contains(a.Channels, name)
		})
	}
	return spread
}

func (r reason) covers(fault dsp.Fault) bool {
	switch fault {
	case dsp.Missing, dsp.Flat, dsp.Clipped:
		return r == leadsOff
	case dsp.TooSmall, dsp.TooLarge:
		return r == amplitude
	default:
		return r == stale && fault == dsp.Stale
	}
}

func (p *Pipeline) revise(a *Alert, to Alert, now mark) {
	for _, name := range to.Channels {
		if !slices.Contains(a.Channels, name) {
			a.Channels = append(a.Channels, name)
		}
	}
	a.Priority, a.Message, a.Changed = to.Priority, to.Message, now.Time
	p.sink.Alert(a)
}
