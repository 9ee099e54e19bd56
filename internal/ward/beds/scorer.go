package beds

import (
	"slices"
	"sync"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/patient"
	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// scorer runs a bed's frames through one pipeline, from a checkpoint on. This file is what a worker does with it.
type scorer struct {
	bed   *bed
	plan  *plan.Plan
	start store.Checkpoint
	occupant
	intact bool // the checkpoint's sequence numbers still mean the same frames
	feed   *feed
	slot   slot
	outbox chan *batch // to the bed's goroutine

	revision uint64 // that goroutine's: of the checkpoint that it stored last

	mu       sync.Mutex // held for a turn, and guards the rest
	stopped  bool
	pipeline *detector.Pipeline
	output   output
	restored bool
	known    bool // the bed has a patient
	frame    stream.Frame
	done     store.Place
	clock    steadyClock
	lag      lagMeter
	history  history
	overdue  store.Place // the frame that had waited too long

	lastCheckpoint, lastFrame time.Time
	unsaved                   bool

	session      string
	sessionAfter uint64 // the frame before its first
}

const (
	// A turn ends after this many frames, or with the first that gives a score. A bed that is behind, and whose newest
	// signal looks like a seizure, gets turns of hurriedTurn frames.
	turnFrames         = 16
	hurriedTurn        = 1024
	outboxBatches      = 8
	checkpointInterval = 5 * time.Second
	// After such a pause in its frames a bed stores a checkpoint, by which the watchdog sees that none is waiting.
	pause = 1500 * time.Millisecond
)

// occupant is what is stored of a bed's patient.
type occupant struct {
	stay    store.Stay
	learned store.Learned
}

// settings adds the patient's own model to the bed's, if there is one.
func (o occupant) settings(p *plan.Plan, bed string) detector.Settings {
	settings := p.Settings(bed)
	if o.learned.Model != nil && p.Bed(bed).Learn {
		settings.Adviser = patient.NewAdviser(o.learned.Model, func(session string) bool { return o.stay.Of(session) == o.learned.Patient })
	}
	return settings
}

func newScorer(b *bed, c store.Checkpoint, o occupant, intact bool) *scorer {
	s := &scorer{
		bed: b, plan: b.share.Plan(), start: c, occupant: o, sessionAfter: c.SessionAfter, intact: intact, outbox: make(chan *batch, outboxBatches), revision: c.Revision,
		known: len(c.Pipeline) > 0, done: c.Done, clock: steadyClock{last: c.Done, skew: c.Skew}, lastCheckpoint: time.Now(),
	}
	s.feed = newFeed(func() { b.share.workers.wake(s) })
	s.history.marks = []mark{{Place: store.Place{Time: c.From}}}
	if intact && c.FromSeq > 0 {
		s.feed.fed, s.history.marks[0].Seq = c.FromSeq-1, c.FromSeq
	}
	if !intact {
		s.clock.last.Seq = 0
	}
	s.output = newOutput(b, s.plan, c)
	s.output.stay = o.stay
	s.pipeline = detector.New(o.settings(s.plan, b.name), &s.output)
	if o.stay.Admitted() {
		s.pipeline.SamePatient()
	}
	if c.Jumped && s.known {
		_ = s.pipeline.Restore(c.Pipeline) // load has tried it
		s.pipeline.Forget()
	}
	return s
}

// turn does a little of the scorer's work, and reports whether there is more.
func (s *scorer) turn() (more bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopped || len(s.outbox) == cap(s.outbox) { // the bed's goroutine wakes the scorer when it makes room
		return false
	}
	// Read in this order, an empty ring proves that no frame came before the tick.
	tick, current := s.bed.share.tick.Load(), s.feed.current.Load()
	hurried := s.bed.ahead.seizing.Load()
	var end error
	for n := 0; end == nil && (n < turnFrames && len(s.output.records) == 0 || hurried && n < hurriedTurn); n++ {
		var frame store.Frame
		if frame, more = s.feed.take(); !more {
			if current {
				end = s.idle(tick)
			}
			break
		}
		end = s.process(frame)
	}
	if out := s.flush(end, false); out != nil {
		s.outbox <- out
		end = out.end
	}
	s.stopped = end != nil
	return more && !s.stopped
}

// scoredBefore reports whether the checkpoint covers a frame.
func (s *scorer) scoredBefore(p store.Place) bool {
	return s.intact && p.Seq <= s.start.Done.Seq || s.start.Done.Covers(p)
}

func (s *scorer) process(frame store.Frame) error {
	if !s.restored && s.scoredBefore(frame.Place) {
		s.rebuild(frame)
		return nil
	}
	s.restore()
	share, began := s.bed.share, time.Now()
	wait := share.Store.Waited(frame.Place)
	if wait > s.plan.Backlog && s.bed.ahead.wanted(frame.Place) {
		s.overdue = frame.Place
		return errBehind
	}
	arrived := s.clock.at(frame.Place)
	err := s.frame.Decode(frame.Header, frame.Data)
	decoded := time.Now()
	if err == nil {
		s.lag.observe(arrived.Add(-s.clock.leapt), &s.frame)
	}
	behind := wait
	if s.lag.lag > min(s.plan.Late, s.plan.Bed(s.bed.name).Alerts.Signal.Overload) { // any less may be a pause long past
		behind += s.lag.lag
	}
	s.output.frame, s.output.late = frame.Place, behind > s.plan.Late
	s.output.skipScores = s.bed.ahead.scored(frame.Place)
	if err != nil {
		share.Metrics.Bad.Inc()
		s.pipeline.Reject(err.Error(), arrived)
	} else {
		share.Metrics.Verdict(s.pipeline.Push((*dsp.Frame)(&s.frame), arrived))
		s.history.add(frame.Place, &s.frame)
	}
	if session := s.pipeline.Session(); session != s.session {
		s.session, s.sessionAfter = session, frame.Seq-1
		s.lastCheckpoint = time.Time{} // requests go by it to tell whose frames are whose
	}
	s.pipeline.Waited(behind)
	share.Metrics.Frame(wait, decoded.Sub(began), time.Since(decoded))
	s.done, s.known, s.unsaved, s.lastFrame = frame.Place, true, true, began
	return nil
}

func (s *scorer) rebuild(frame store.Frame) {
	if (len(s.start.Pipeline) > 0 || s.start.Jumped) && s.frame.Decode(frame.Header, frame.Data) == nil {
		arrived := frame.Time.Add(s.start.Skew)
		s.pipeline.Rebuild((*dsp.Frame)(&s.frame), arrived)
		s.lag.observe(arrived, &s.frame)
		s.history.add(frame.Place, &s.frame)
	}
}

// restore takes up the checkpoint's alerts, once the frames before it have rebuilt the windows.
func (s *scorer) restore() {
	if s.restored {
		return
	}
	if len(s.start.Pipeline) > 0 && !s.start.Jumped {
		_ = s.pipeline.Restore(s.start.Pipeline) // load has tried it
	}
	s.session = s.pipeline.Session()
	s.restored, s.lag.lag, s.unsaved = true, s.start.Lag, len(s.start.Changes) > 0
}

func (s *scorer) idle(tick *store.Place) error {
	s.restore()
	if !s.known && !s.stay.Admitted() && !s.plan.Bed(s.bed.name).Expected {
		return errVacant
	}
	if tick != nil && tick.Seq > s.clock.last.Seq { // one from before the last frame says nothing new
		s.output.late = false
		s.pipeline.Idle(s.clock.at(*tick))
	}
	return nil
}

// flush packs what the pipeline has put out, with a checkpoint if one is due, or returns nil if there is nothing.
func (s *scorer) flush(end error, last bool) *batch {
	out := &s.output
	stale := time.Since(s.lastCheckpoint) >= checkpointInterval || time.Since(s.lastFrame) >= pause && s.lastCheckpoint.Before(s.lastFrame)
	due := len(out.changes) > 0 || s.unsaved && (last || end != nil || stale)
	if !due && end == nil && len(out.records) == 0 {
		return nil
	}
	b := &batch{records: out.records, end: end}
	if due {
		snapshot, err := s.pipeline.Snapshot()
		if err != nil { // go back to the last checkpoint rather than store one that cannot be used
			b.end = err
		} else {
			b.checkpoint = s.checkpoint(snapshot)
		}
		// One without these changes must follow, or they would be applied again after retention had taken their alerts.
		s.lastCheckpoint, s.unsaved = time.Now(), len(out.changes) > 0
	}
	out.records, out.changes = nil, nil
	return b
}

func (s *scorer) checkpoint(pipeline []byte) *store.Checkpoint {
	from, out := s.history.marks[0], &s.output
	ahead := slices.DeleteFunc(s.bed.ahead.list(), func(span store.Span) bool { return span.Until.Seq <= s.done.Seq })
	// The next scorer's clock starts from Done, and ticks since then may have found a step already.
	skew := s.clock.skew - max(0, s.done.Time.Sub(s.clock.last.Time))
	return &store.Checkpoint{
		Key: s.start.Key, Done: s.done, From: from.Time, FromSeq: from.Seq, Ahead: ahead, Skew: skew, Lag: s.lag.lag,
		Pipeline: pipeline, Session: s.session, SessionAfter: s.sessionAfter, Newest: out.newest, Changes: out.changes, Step: out.step,
	}
}
