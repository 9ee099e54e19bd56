// Package detector is Ictal's one pipeline: frames in, scores and alerts out.
//
// It does no I/O and reads no clock, so a file, a replay at any speed and a live monitor all give the same result.
package detector

import (
	"fmt"
	"hash/fnv"
	"math"
	"regexp"
	"time"

	"github.com/ictal/ictal/dsp"
)

// Pipeline scores one bed. It serves one goroutine at a time.
type Pipeline struct {
	settings  Settings
	signal    dsp.Signal
	sink      Sink
	sequencer *dsp.Sequencer
	scoring   *scoring // nil before the first frame
	labels    []string // those of the frame being scored

	state      state
	rebuilding bool
	onePatient bool
	batch      *Batch // nil unless this is one of a batch's two pipelines
	score      Score
}

// mark is an instant of a session, by its count of samples and by the monitor's clock.
type mark struct {
	Seconds float64   `json:"s"`
	Time    time.Time `json:"t"`
}

func (m mark) plus(seconds float64) mark {
	return mark{m.Seconds + seconds, m.Time.Add(time.Duration(seconds * float64(time.Second)))}
}

// New returns a pipeline that tells sink what it finds.
func New(settings Settings, sink Sink) *Pipeline {
	p := &Pipeline{settings: settings, signal: settings.Ensemble.Signal(), sink: sink}
	p.sequencer = dsp.NewSequencer(settings.Timing, (*receiver)(p))
	p.sequencer.Rename(settings.Aliases)
	return p
}

// Push takes the bed's next frame, which must be valid, and when it arrived. It keeps no part of the frame.
func (p *Pipeline) Push(f *dsp.Frame, arrived time.Time) dsp.Verdict {
	p.state.Arrived = arrived
	silenceEnd := p.now(arrived) // before the frame moves the signal's time
	verdict := p.sequencer.Push(f, arrived)
	p.endSilence(f, silenceEnd)
	if verdict == dsp.Used {
		p.state.Used = arrived
		return verdict
	}
	p.state.Dropped += int64(f.Len())
	if verdict == dsp.Replaced {
		p.noteFault(conflict, p.now(arrived))
	}
	if verdict == dsp.Overfull {
		p.noteFault(badFrame, p.now(arrived))
		p.state.Faults[badFrame].Detail = fmt.Sprintf("samples has %d values for each channel, but index rises by fewer from frame to frame; "+
			"check the format and the number of channels, and that index counts samples", f.Len())
	}
	p.review(p.now(arrived))
	return verdict
}

// SamePatient says that the sessions to come are all of the present patient, so that the burden of seizures and the
// bed's baseline go on from one to the next.
func (p *Pipeline) SamePatient() { p.onePatient = true }

// Session is the name that scores and alerts carry now. It is empty before the first frame.
func (p *Pipeline) Session() string { return p.sequencer.Position().Session }

// Flush scores the frames that are being held for a missing one. Call it at the end of a recording.
func (p *Pipeline) Flush() { p.sequencer.Flush() }

// Abandon resolves the bed's alerts because this pipeline will see no more of its signal.
func (p *Pipeline) Abandon() {
	p.Flush()
	p.resolveAll(signalLost, p.state.Reached)
}

// now is the signal's time at a time of arrival: it runs on from the last sample while no frame is of use.
func (p *Pipeline) now(arrived time.Time) mark {
	if p.state.Used.IsZero() {
		return mark{float64(arrived.UnixMilli()) / 1000, arrived}
	}
	return p.state.Reached.plus(max(0, arrived.Sub(p.state.Used).Seconds()))
}

// receiver is the pipeline as its sequencer sees it.
type receiver Pipeline

func (r *receiver) Begin(f *dsp.Frame) {
	p := (*Pipeline)(r)
	p.scoring = newScoring(&p.settings, f.Rate, p.batch)
	if p.rebuilding {
		return
	}
	old, start := &p.state, mark{float64(f.Index) / f.Rate, f.Time}
	next := state{Arrived: old.Arrived, Used: old.Arrived, Began: f.Time, Reached: start, Scored: start.Seconds}
	now := p.now(old.Arrived)
	carry := func(r reason) {
		f := &old.Faults[r]
		next.Faults[r] = fault{Present: true, Since: start, Last: start.Seconds, Alert: f.Alert}
		f.Alert = nil
	}
	next.Restarts = old.Restarts.next(old.Reached.Seconds, start.Seconds, old.Started && old.Faults[noData].Alert == nil)
	churning := p.churning()
	// Sessions that keep starting must add up to an alert, and to only one.
	if churning {
		next.Inherited = p.unscoredFor(now)
	}
	if churning && old.Faults[gaps].blocks() {
		carry(gaps)
	}
	if churning && old.Faults[conflict].blocks() || next.Restarts.goOn(start.Seconds) && old.Faults[conflict].Alert != nil {
		carry(conflict)
	}
	if p.onePatient {
		next.goOnFrom(old, start.Seconds-now.Seconds)
	}
	p.resolveAll(newSession, now)
	p.state = next
}

// churning reports whether the session that is ending was cut off before it could be scored. One that lasted, and
// told of a fault of its own, is not held against the next.
func (p *Pipeline) churning() bool {
	s := &p.state
	if s.Used.IsZero() || s.EverScored || s.Faults[noData].Alert != nil {
		return false
	}
	lasted := s.Reached.Time.Sub(s.Began).Seconds() > p.patience()
	return !lasted || !s.toldUnscored(conflict)
}

func (r *receiver) Samples(f *dsp.Frame, from int64) {
	p := (*Pipeline)(r)
	if p.scoring == nil {
		p.scoring = newScoring(&p.settings, f.Rate, p.batch)
	}
	at := func(index int64) mark { return mark{float64(index) / f.Rate, f.TimeAt(index)} }
	p.labels = f.Channels
	if !p.rebuilding {
		p.enter(at(from), f.Rate)
		p.state.Dropped += from - f.Index
	}
	for p.scoring.write(f, from) {
		w := p.scoring.windowers[0]
		if shown, ok := p.sink.(WindowSink); ok {
			shown.Windows(p.settings.Ensemble.groups[0].signal, w.Hop(), w.Windows())
		}
		switch {
		case !p.rebuilding:
			p.hop(w.Next(), mark{float64(w.Hop()) * p.signal.Hop, f.TimeAt(w.Next())}, f.Rate)
		case p.batch != nil:
			p.batch.keep(p.scoring)
		default:
			p.scoring.remember()
		}
	}
	p.state.Reached, p.state.Started = at(f.Index+int64(f.Len())), true
	if !p.rebuilding {
		p.reviewBetweenHops()
	}
	p.labels = nil
}

// enter deals with what lies between the last sample and the next.
func (p *Pipeline) enter(next mark, rate float64) {
	s := &p.state
	if !s.Started {
		s.Reached, s.Scored = next, next.Seconds
	}
	if gap := next.Seconds - s.Reached.Seconds; math.Round(gap*rate) > math.Round(p.settings.Timing.Bridge.Seconds()*rate) {
		s.Missing += gap
		s.Gap = gap
		p.noteFault(gaps, s.Reached)
		s.Faults[gaps].Last = next.Seconds
		p.review(next)
	}
	s.Clock.observe(next, p.settings.Rules.Signal)
}

func (p *Pipeline) hop(index int64, end mark, rate float64) {
	s, session := &p.state, p.sequencer.Position().Session
	const reportSeconds = 10
	if n := math.Floor((end.Seconds - p.signal.Hop) / reportSeconds); n != s.Tally.Report {
		s.Tally = tally{Report: n}
	}
	if p.scoring.score(&p.score) {
		p.takeAdvice(session)
		s.Tally.Seconds += p.signal.Hop
		s.Tally.Peak = max(s.Tally.Peak, p.score.Score)
		p.score.Session, p.score.Index, p.score.Time = session, index, end.Time
		p.sink.Score(&p.score)
		p.checkSignalLost(end)
		s.Scored, s.EverScored, s.Inherited = end.Seconds, true, 0
		p.followSeizure(end, p.score.Score)
	}
	p.inspectSignal(end)
	p.review(end)

	if math.Floor(end.Seconds/reportSeconds) > math.Floor((end.Seconds-p.signal.Hop)/reportSeconds) {
		s.report = Report{
			Session: session, Index: index, Time: end.Time, Leads: p.scoring.leads, UsableLeads: p.scoring.usable,
			Missing: int64(math.Round(s.Missing * rate)), Dropped: s.Dropped, Rate: s.Clock.ratio() * rate,
			Scored: s.Tally.Seconds, Peak: s.Tally.Peak, LeftOut: p.scoring.windowers[0].LeftOut(),
		}
		p.sink.Report(&s.report)
		s.Missing, s.Dropped = 0, 0
	}
}

var plainSession = regexp.MustCompile(`^[A-Za-z0-9_]+$`)

// raise sends a new alert. Its id follows from the bed, the reason, the session and the onset's index.
func (p *Pipeline) raise(a Alert, onset, now mark) *Alert {
	at := p.sequencer.Position()
	token, index := at.Session, int64(math.Round(onset.Seconds*at.Rate))
	if token == "" {
		token, index = "none", onset.Time.UnixMilli()
	} else if !plainSession.MatchString(token) {
		hash := fnv.New64a()
		hash.Write([]byte(token))
		token = fmt.Sprintf("%012x", hash.Sum64()>>16)
	}
	a.ID, a.Session = fmt.Sprintf("%s-%s-%s-%d", p.settings.Bed, a.Reason, token, index), at.Session
	a.Onset, a.Raised, a.Changed = onset.Time, now.Time, now.Time
	p.sink.Alert(&a)
	return &a
}

// resolve closes the alert in a slot, if there is one, and empties the slot.
func (p *Pipeline) resolve(slot **Alert, resolution string, end, now mark) {
	if a := *slot; a != nil {
		a.Resolution, a.Ended, a.Changed = resolution, end.Time, now.Time
		*slot = nil
		p.sink.Alert(a)
	}
}

func (p *Pipeline) resolveAll(resolution string, now mark) {
	p.closeSeizure(resolution, now)
	p.resolve(&p.state.Status, resolution, now, now)
	for i := range p.state.Faults {
		p.resolve(&p.state.Faults[i].Alert, resolution, now, now)
	}
}
