// Package learner fits a model of each bed's patient to clinicians' verdicts, away from the scoring.
//
// Any daemon may take a verdict up. It stores the model, and whichever daemon holds the bed reads it from there.
package learner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

// Options is what a learner needs of its daemon.
type Options struct {
	Store *store.Store
	Plan  func() *plan.Plan
	Log   *slog.Logger
	// Busy reports whether the scoring needs every processor just now.
	Busy func() bool
	// Changed is told of each bed whose model any daemon has changed.
	Changed func(bed string)
	// Problem is told why verdicts cannot be learned from, and "" when they can.
	Problem func(message string)
	// CarryOut repeats a request's work for a while.
	CarryOut func(context.Context, func(context.Context) error) error
	Describe func(ctx context.Context, bed string) (stream.Bed, error)
}

// Learner is one daemon's. It fits one model at a time, so it never takes more than one core.
type Learner struct {
	Options
	records *store.Mirror[store.Learned]
}

const (
	fitLimit = 30 * time.Second
	// A verdict that lacks EEG, or whose bed has learning turned off, is tried again until its patient leaves.
	againAfter  = 8 * time.Second
	forgetEvery = 5 * time.Second
)

// New returns one that does nothing until it runs.
func New(o Options) *Learner {
	return &Learner{o, store.NewMirror(o.Store.Learned, func(l store.Learned) string { return l.Bed })}
}

// Of returns a bed's record as of the last second. It takes no lock.
func (l *Learner) Of(bed string) store.Learned { return l.records.All()[bed] }

// Run works until ctx ends.
func (l *Learner) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() { retry.Every(ctx, time.Second, 2*retry.Attempt, l.refresh) })
	running.Go(func() { retry.Every(ctx, forgetEvery, fitLimit, l.forgetThoseWhoLeft) })
	l.Store.FollowSeizures(ctx, "learn", l.handle)
}

func (l *Learner) refresh(ctx context.Context) {
	_ = l.records.Refresh(ctx, func(old, next store.Learned) { // the next goes on from where this one got
		if !old.Fitted.Equal(next.Fitted) {
			l.Changed(next.Bed)
		}
	})
}

// forgetThoseWhoLeft only tidies the store: a model stops counting as soon as its patient has gone.
func (l *Learner) forgetThoseWhoLeft(ctx context.Context) {
	for bed, mirrored := range l.records.All() {
		if mirrored.Patient == "" {
			continue
		}
		if _, patient, _, err := l.Store.Whose(ctx, bed); err != nil || patient == mirrored.Patient {
			continue
		}
		if c, err := l.openCase(ctx, bed); err == nil && !c.theirs {
			_ = l.Store.SaveLearned(ctx, store.Learned{Bed: bed, Revision: c.record.Revision}) // otherwise the next round does
		}
	}
}

// handle ignores a failure to answer the server, which then only delivers the message again.
func (l *Learner) handle(ctx context.Context, msg jetstream.Msg) {
	change, err := store.ParseChange(msg.Headers(), msg.Data())
	if err != nil || change.Alert.Judged().Verdict == "" {
		_ = msg.Ack()
		return
	}
	try, cancel := context.WithTimeout(ctx, fitLimit)
	defer cancel()
	waiting, err := l.weigh(try, &change.Alert)
	if err == nil {
		l.Problem("")
		l.refresh(try)
	} else if ctx.Err() == nil && !errors.Is(err, store.ErrConflict) {
		l.Problem(fmt.Sprintf("a verdict has not been learned from yet: %v", err))
	}
	if err != nil || waiting {
		_ = msg.NakWithDelay(againAfter)
	} else {
		_ = msg.Ack()
	}
}

// weigh brings a bed's model into line with all of its patient's verdicts, one of which is on the given alert.
func (l *Learner) weigh(ctx context.Context, judged *stream.Alert) (waiting bool, err error) {
	c, err := l.openCase(ctx, judged.Bed)
	if err != nil || judged.Stay != c.record.Patient {
		return false, err
	}
	old := c.record
	if !l.Plan().Bed(judged.Bed).Learn { // or a model that this verdict undoes would come back with the setting
		return true, l.save(ctx, old, c.untaught())
	}
	if err := c.readVerdicts(ctx); err != nil || slices.Equal(fingerprints(c.verdicts), old.Weighed) && len(old.Weighed) > 0 {
		return false, err
	}
	next, waiting, err := c.learn(ctx)
	if err != nil {
		return false, err
	}
	return waiting, l.save(ctx, old, next)
}

func (l *Learner) save(ctx context.Context, old, next store.Learned) error {
	refitted := !next.Fitted.Equal(old.Fitted)
	if !refitted && next.Problem == old.Problem && next.ResetBy == old.ResetBy && slices.Equal(next.Lessons, old.Lessons) &&
		slices.Equal(next.Weighed, old.Weighed) && slices.Equal(next.Forgotten, old.Forgotten) {
		return nil
	}
	next.Revision = old.Revision
	if err := l.Store.SaveLearned(ctx, next); err != nil {
		return err
	}
	l.Log.Info("learning", "bed", next.Bed, "active", next.Model != nil, "verdicts", len(next.Taught), "problem", next.Problem)
	return nil
}

// Unlearn has a bed forget its model, and the verdicts so far. Later ones teach it afresh.
func (l *Learner) Unlearn(ctx context.Context, req control.Unlearn) (bed stream.Bed, err error) {
	if err := cmp.Or(control.CheckBed(req.Bed), control.CheckBy(req.By)); err != nil {
		return bed, err
	}
	hadAny := false
	if err := l.CarryOut(ctx, func(ctx context.Context) error {
		c, err := l.openCase(ctx, req.Bed)
		if err != nil {
			return err
		}
		if err := c.readVerdicts(ctx); err != nil {
			return err
		}
		old := c.record
		if hadAny = len(c.verdicts) > 0 || c.theirs; !hadAny {
			return nil
		}
		reset := c.untaught()
		reset.ResetBy = req.By
		for _, v := range c.verdicts {
			reset.Forgotten = append(reset.Forgotten, v.given)
		}
		return l.save(ctx, old, reset)
	}); err != nil {
		return bed, err
	}
	if !hadAny {
		return bed, fmt.Errorf("%s has learned nothing of its patient; check the name", req.Bed)
	}
	l.refresh(ctx)
	return l.Describe(ctx, req.Bed)
}
