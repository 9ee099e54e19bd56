package daemon

import (
	"sync"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// track runs a bed's frames through one pipeline, from a checkpoint on. This file is what a worker does with it.
type track struct {
	bed    *bed
	plan   *plan.Plan
	feed   *feed
	slot   slot
	outbox chan *batch      // to the bed's goroutine
	saved  store.Checkpoint // that goroutine's: the last that it stored

	mu       sync.Mutex // held for a turn, and guards the rest
	stopped  bool
	pipeline *detector.Pipeline
	output   output
	start    store.Checkpoint
	restored bool
	known    bool // the bed has a patient
	frame    stream.Frame
	done     store.Place
	history  history
	waiting  time.Time // when the frame that asked for a split arrived

	lastCheckpoint time.Time
	unsaved        bool
}

const (
	// A turn ends after this many frames, or with the first that gives a score.
	turnFrames         = 16
	outboxBatches      = 8
	checkpointInterval = 5 * time.Second
)

func newTrack(b *bed, c store.Checkpoint) *track {
	d := b.tenure.daemon
	t := &track{
		bed: b, plan: d.plan.Load(), outbox: make(chan *batch, outboxBatches), saved: c, start: c,
		known: len(c.Pipeline) > 0, done: c.Done, lastCheckpoint: time.Now(),
	}
	settings := t.plan.Settings(b.name)
	t.feed = newFeed(func() { d.workers.wake(t) })
	t.output = output{store: d.store, bed: b.name, models: settings.Ensemble.Names(), newest: c.Newest, step: c.Step}
	t.pipeline = detector.New(settings, &t.output)
	t.history.marks = []arrival{{time: c.From}}
	if c.Jumped && t.known {
		_ = t.pipeline.Restore(c.Pipeline) // open has tried it
		t.pipeline.Forget()
	}
	return t
}

// turn does a little of the track's work, and reports whether there is more.
func (t *track) turn() (more bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.stopped || len(t.outbox) == cap(t.outbox) { // the bed's goroutine wakes the track when it makes room
		return false
	}
	// Read in this order, an empty ring proves that no frame came before the clock.
	clock, current := t.bed.tenure.clock.Load(), t.feed.current.Load()
	var end error
	for n := 0; n < turnFrames && len(t.output.records) == 0 && end == nil; n++ {
		frame, ok := t.feed.take()
		if more = ok; ok {
			end = t.process(frame)
			continue
		}
		if current {
			end = t.idle(clock)
		}
		break
	}
	if out := t.flush(end, false); out != nil {
		t.outbox <- out
	}
	t.stopped = end != nil
	return more && !t.stopped
}

func (t *track) process(frame store.Frame) error {
	metrics, backlog := t.bed.tenure.daemon.metrics, t.start.Until.Seq > 0
	if !t.restored && t.start.Done.Covers(frame.Place) {
		if (t.known || t.start.Jumped) && t.frame.Decode(frame.Header, frame.Data) == nil {
			t.pipeline.Rebuild((*dsp.Frame)(&t.frame), frame.Time)
			t.history.add(frame.Time, &t.frame)
		}
		return nil
	}
	t.restore()
	began := time.Now()
	wait := began.Sub(frame.Time)
	switch {
	case backlog && !t.start.Until.Covers(frame.Place):
		t.pipeline.Abandon()
		return errFinished
	case !backlog && wait > t.plan.Backlog && frame.Seq > t.bed.inOrderUntil.Seq && t.bed.maySplit():
		t.waiting = frame.Time
		return errBacklog
	}
	t.output.frame, t.output.late = frame.Place, wait > t.plan.Late
	err := t.frame.Decode(frame.Header, frame.Data)
	decoded := time.Now()
	if err != nil {
		metrics.bad.Inc()
		t.pipeline.Reject(err.Error(), frame.Time)
	} else {
		metrics.count(t.pipeline.Push((*dsp.Frame)(&t.frame), frame.Time))
		t.history.add(frame.Time, &t.frame)
	}
	if !backlog {
		t.pipeline.Waited(wait)
	}
	metrics.frame(wait, decoded.Sub(began), time.Since(decoded))
	t.done, t.known, t.unsaved = frame.Place, true, true
	return nil
}

// restore takes up the checkpoint's alerts, once the frames before it have rebuilt the windows.
func (t *track) restore() {
	if !t.restored && t.known && !t.start.Jumped {
		_ = t.pipeline.Restore(t.start.Pipeline) // open has tried it
	}
	t.restored = true
}

func (t *track) idle(clock int64) error {
	t.restore()
	switch {
	case t.start.Until.Seq > 0:
		t.pipeline.Abandon()
		return errFinished
	case !t.known && !t.plan.Bed(t.bed.name).Expected:
		return errVacant
	case clock > 0:
		if len(t.outbox) == 0 && len(t.output.records) == 0 && !t.unsaved {
			t.bed.underWay.Store(true)
		}
		t.output.late = false
		t.pipeline.Idle(time.Unix(0, clock))
	}
	return nil
}

// flush packs what the pipeline has put out, with a checkpoint if one is due, or returns nil if there is nothing.
func (t *track) flush(end error, last bool) *batch {
	out := &t.output
	due := len(out.changes) > 0 || t.unsaved && (last || end != nil || time.Since(t.lastCheckpoint) >= checkpointInterval)
	if !due && end == nil && len(out.records) == 0 {
		return nil
	}
	b := &batch{records: out.records, end: end}
	if due {
		snapshot, err := t.pipeline.Snapshot()
		if err != nil { // go back to the last checkpoint rather than store one that cannot be used
			b.end = err
		} else {
			b.checkpoint = &store.Checkpoint{
				Key: t.start.Key, Done: t.done, From: t.history.marks[0].time, Until: t.start.Until,
				Pipeline: snapshot, Newest: out.newest, Changes: out.changes, Step: out.step,
			}
		}
		t.lastCheckpoint, t.unsaved = time.Now(), false
	}
	out.records, out.changes = nil, nil
	return b
}

// history knows when the frames that hold the last RebuildSpan of signal began to arrive.
type history struct {
	seconds float64
	marks   []arrival // some seconds of signal apart; the first is that beginning
}

type arrival struct {
	time    time.Time
	seconds float64 // of signal before it
}

func (h *history) add(arrived time.Time, f *stream.Frame) {
	if h.seconds == 0 || h.seconds-h.marks[len(h.marks)-1].seconds >= 2 {
		h.marks = append(h.marks, arrival{arrived, h.seconds})
	}
	h.seconds += float64(len(f.Samples[0])) / f.Rate
	for len(h.marks) > 1 && h.seconds-h.marks[1].seconds >= detector.RebuildSpan.Seconds() {
		h.marks = h.marks[:copy(h.marks, h.marks[1:])]
	}
}
