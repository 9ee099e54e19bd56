package beds

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// ahead is the scoring of a bed's newest frames while its scorer works through a backlog. It stores scores and raises
// nothing: alerts come from the one pipeline that sees every frame in order, so an outage changes none of them. If it
// sees a seizure, it hurries that pipeline.
type ahead struct {
	seizing atomic.Bool
	cancel  context.CancelFunc // the bed's goroutine's; nil unless one has been started
	running sync.WaitGroup

	mu         sync.Mutex
	spans      []store.Span // whose scores are stored; the last may be growing
	considered uint64       // the newest frame when looking ahead was last thought of
	reached    uint64       // the scorer's latest frame
}

// maxSpans bounds those of a bed whose daemons keep dying. With this many, it is scored in order.
const maxSpans = 4

func (a *ahead) stop() {
	if a.cancel != nil {
		a.cancel()
		a.running.Wait()
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.considered = 0
}

// adopt takes a checkpoint's spans, unless this daemon knows of later ones.
func (a *ahead) adopt(spans []store.Span) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if len(a.spans) == 0 {
		a.spans = slices.Clone(spans)
	}
}

func (a *ahead) list() []store.Span {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.spans)
}

// wanted reports whether an overdue frame is a reason to look ahead.
func (a *ahead) wanted(p store.Place) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return p.Seq > a.considered && len(a.spans) < maxSpans
}

// scored notes that the scorer has reached a frame, and reports whether the frame's scores are stored already.
func (a *ahead) scored(p store.Place) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.reached = p.Seq
	for len(a.spans) > 0 && a.spans[0].Until.Seq < p.Seq {
		a.spans = a.spans[1:]
	}
	return slices.ContainsFunc(a.spans, func(s store.Span) bool { return s.Holds(p) })
}

// extend records how far a look ahead has got, and reports whether that is still beyond the scorer.
func (a *ahead) extend(span store.Span) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.spans = append(slices.DeleteFunc(a.spans, func(s store.Span) bool { return s.After.Seq == span.After.Seq }), span)
	a.considered = span.Until.Seq
	return a.reached < span.Until.Seq
}

// lookAhead returns once the newest frames have been scored, and goes on with new ones until the scorer catches up.
func (b *bed) lookAhead(behind *scorer) {
	a, st := &b.ahead, b.share.Store
	a.stop()
	var newest store.Place
	err := b.persist(b.share.ctx, func(ctx context.Context) (err error) {
		newest, err = st.LastFrame(ctx, b.name)
		return err
	})
	a.mu.Lock()
	a.considered = newest.Seq
	a.mu.Unlock()
	if err != nil || newest.Time.Sub(behind.overdue.Time) < behind.plan.Backlog/2 {
		return // the monitor stopped long ago, so there is no newer signal to hurry to
	}
	ctx, cancel := context.WithCancel(b.share.ctx)
	a.cancel = cancel
	seam := store.Place{Seq: newest.Seq, Time: newest.Time.Add(-time.Second)}
	r := newReplay(b, store.Checkpoint{Done: seam, From: seam.Time.Add(-detector.RebuildSpan), Newest: behind.start.Newest}, behind.occupant)
	pass := func() bool {
		err := r.read(ctx, func(store.Place) bool { return true })
		if slices.ContainsFunc(r.output.changes, func(c store.Change) bool { return c.Alert.Kind == "seizure" }) {
			a.seizing.Store(true)
		}
		r.output.changes = nil
		return err == nil && r.span.Until.Seq > 0 && a.extend(r.span)
	}
	goesOn := pass()
	a.running.Go(func() {
		defer a.seizing.Store(false)
		for goesOn && retry.Pause(ctx, time.Second/4) {
			goesOn = pass()
		}
	})
}

// finishBacklog scores a backlog that was left to a checkpoint of its own. If it is cut short, it is repeated, and the
// store ignores what it has already.
func (b *bed) finishBacklog(key store.Key) {
	c, _, err := b.load(key)
	if err != nil || c.Revision == 0 {
		return
	}
	ctx, r := b.share.ctx, newReplay(b, c, occupant{})
	r.output.late = true
	if r.read(ctx, c.Until.Covers) != nil {
		return
	}
	r.restore()
	r.pipeline.Abandon()
	if b.record(ctx, r.output.records) == nil && b.apply(ctx, append(c.Changes, r.output.changes...)) == nil {
		_ = b.persist(ctx, func(ctx context.Context) error { return b.share.Store.Delete(ctx, key) })
	}
}

// replay runs stored frames through a pipeline of its own, on the goroutine that calls it, and stores their scores.
type replay struct {
	bed      *bed
	start    store.Checkpoint
	pipeline *detector.Pipeline
	output   output
	span     store.Span // that has been scored
	last     uint64     // the frame that was read last
}

func newReplay(b *bed, c store.Checkpoint, o occupant) *replay {
	plan := b.share.Plan()
	r := &replay{bed: b, start: c, output: newOutput(b, plan, c)}
	r.output.onlyScores = c.Until.Seq == 0
	r.pipeline = detector.New(o.settings(plan, b.name), &r.output)
	return r
}

func (r *replay) restore() {
	if len(r.start.Pipeline) > 0 {
		_ = r.pipeline.Restore(r.start.Pipeline) // load has tried it
		r.start.Pipeline = nil
	}
}

// read goes on until there are no more frames, or one is not wanted.
func (r *replay) read(ctx context.Context, wanted func(store.Place) bool) error {
	for more := true; more; {
		var frames []store.Frame
		if err := r.bed.persist(ctx, func(ctx context.Context) (err error) {
			frames, more, err = r.bed.share.Store.ReadFrames(ctx, r.bed.name, r.last, r.start.From)
			return err
		}); err != nil {
			return err
		}
		for _, frame := range frames {
			if !wanted(frame.Place) {
				more = false
				break
			}
			r.take(frame)
		}
		if err := r.bed.record(ctx, r.output.records); err != nil {
			return err
		}
		r.output.records = nil
	}
	return nil
}

func (r *replay) take(frame store.Frame) {
	r.last = frame.Seq
	var f stream.Frame
	switch {
	case f.Decode(frame.Header, frame.Data) != nil:
	case r.span.Until.Seq == 0 && r.start.Done.Covers(frame.Place):
		r.pipeline.Rebuild((*dsp.Frame)(&f), frame.Time)
	default:
		if r.span.Until.Seq == 0 {
			r.restore()
			r.span.After.Seq = frame.Seq - 1
		}
		r.output.frame, r.span.Until = frame.Place, frame.Place
		r.pipeline.Push((*dsp.Frame)(&f), frame.Time)
	}
}
