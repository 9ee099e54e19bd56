// Package alerts owns the alerts that need attention: all that are firing, and high-priority ones that nobody has
// acknowledged. One view of them serves requests, the ward page and the watchdog.
package alerts

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// Options is what the alerts need of their daemon.
type Options struct {
	Store  *store.Store
	Daemon string // its name
	// HeldSince says when this daemon took up a bed's partition, or gives zero if it has not got it.
	HeldSince func(bed string) time.Time
	// Repeat is how often an alert is published until someone acknowledges it.
	Repeat func() time.Duration
	// SoundAgain is how long an acknowledgement silences an alert which says that a bed is not being scored.
	SoundAgain func() time.Duration
	// Changed is told of each revision that this daemon makes for a bed's signal or a discharge.
	Changed func(stream.Alert)
	// Broken says why the store cannot work until an operator acts, or "".
	Broken func() string
}

// Alerts is a daemon's hold on a site's alerts.
type Alerts struct {
	Options
	view    *view
	notices *notices
	changed chan struct{} // some daemon has published an alert
}

// New returns alerts that know of none until Run has read them.
func New(o Options) *Alerts {
	return &Alerts{Options: o, view: newView(o.Store), notices: newNotices(o), changed: make(chan struct{}, 1)}
}

// Handlers take what other daemons publish, by subject.
func (a *Alerts) Handlers() map[string]nats.MsgHandler {
	return map[string]nats.MsgHandler{subjectNotice: a.notices.receive, "alerts.*.*": func(*nats.Msg) { retry.Signal(a.changed) }}
}

// Run keeps the view fresh and repeats alerts, until ctx ends.
func (a *Alerts) Run(ctx context.Context) {
	r := reminder{Options: a.Options}
	for limit := 2 * retry.Attempt; retry.Pause(ctx, 20*time.Millisecond); {
		try, cancel := context.WithTimeout(ctx, limit)
		if a.view.refresh(try) == nil {
			limit = 2 * retry.Attempt
			r.remind(a.view.entries())
			_ = a.view.save(try) // what is left is tried again
			_ = a.Sound(try)     // the same
		} else if a.Ready() != nil {
			limit = min(2*limit, time.Minute) // there may be many to load
		}
		cancel()
		select {
		case <-ctx.Done():
		case <-a.changed:
		case <-time.After(500 * time.Millisecond):
		}
	}
}

// Ready says why the open alerts are not known yet, or gives nil.
func (a *Alerts) Ready() error {
	if a.view.current.Load() == nil {
		return errors.New("the stored alerts have not been read yet")
	}
	return nil
}

// Open lists the alerts of a bed, or of all, as of the view's last refresh. Its error is Ready's.
func (a *Alerts) Open(bed string) ([]stream.Alert, error) {
	open := a.notices.list(bed)
	for _, e := range a.view.entries() {
		if bed == "" || e.Bed == bed {
			open = append(open, e.Alert)
		}
	}
	return open, a.Ready()
}

// Apply stores what the signal did to an alert.
func (a *Alerts) Apply(ctx context.Context, c store.Change) error {
	revised, err := a.Store.Apply(ctx, c)
	if revised != nil {
		a.Changed(*revised)
	}
	return err
}

// Resolve ends a bed's stored alerts from outside its pipeline, and returns them.
func (a *Alerts) Resolve(ctx context.Context, bed, resolution string) (resolved []stream.Alert, err error) {
	if err := a.view.refresh(ctx); err != nil {
		return nil, err
	}
	for _, e := range a.view.entries() {
		if e.Bed != bed || !e.Firing() {
			continue
		}
		alert, err := a.Store.Edit(ctx, e.ID, func(alert *stream.Alert) bool { return resolve(alert, resolution) })
		if err != nil {
			return resolved, err
		}
		a.Changed(alert)
		resolved = append(resolved, alert)
	}
	return resolved, nil
}

// resolve reports whether the alert was firing.
func resolve(a *stream.Alert, resolution string) bool {
	if !a.Firing() {
		return false
	}
	a.State, a.Resolution, a.Ended = "resolved", resolution, time.Now()
	if a.Ended.Before(a.Raised) {
		a.Ended = a.Raised // a fast replay runs ahead of the clock
	}
	return true
}

// requestLimit covers an election.
const requestLimit = 12 * time.Second

// CarryOut repeats op for a request, which cannot wait for ever. An unknown alert is an answer, not a failure.
func (a *Alerts) CarryOut(ctx context.Context, op func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	var last error
	_ = retry.Until(ctx, nil, func(ctx context.Context) error {
		last = op(ctx)
		switch {
		case errors.Is(last, store.ErrUnknownAlert) || a.Broken() != "":
			return nil
		case errors.Is(last, store.ErrConflict):
			return errors.New("try again")
		}
		return last
	})
	if last == nil || errors.Is(last, store.ErrUnknownAlert) {
		return last
	}
	cause := a.Broken()
	if cause == "" {
		cause = last.Error() + "; check the NATS server's log, its disk and its cluster"
	}
	return fmt.Errorf("the store is not working, so the request may not have been carried out: %s", cause)
}

// CatchUp brings the view and the bucket up to what a request has stored, so that whoever asked sees it at once.
func (a *Alerts) CatchUp(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, retry.Attempt/3)
	defer cancel()
	if a.view.refresh(ctx) == nil {
		_ = a.view.save(ctx) // the stream has it, and Run tries again
	}
}
