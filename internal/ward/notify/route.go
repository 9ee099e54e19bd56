package notify

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/webhook"
	"github.com/ictal/ictal/stream"
)

// route is the calls of one receiver. No other waits for them.
type route struct {
	config.Route
	records map[string]*record // by alert

	seeded   bool
	unseeded []stream.Alert
	known    time.Time // when the alerts were last known to be the present ones

	calling  int
	failures int       // in a row
	called   time.Time // the dead man's last call
}

// result is how a call went. rec is nil for a dead man's call, and id empty unless it was of an event.
type result struct {
	route *route
	rec   *record
	id    string
	err   error
}

const (
	maxCalls = 8 // under way for one route
	// A call is tried again after a wait that doubles from the first to the last, until the event is this old.
	firstWait, lastWait = 500 * time.Millisecond, 10 * time.Second
	giveUpAfter         = 24 * time.Hour
	// A route counts as failing after this many failures in a row.
	failingAfter = 3
	defaultEvery = 10 * time.Second
)

// attend starts the calls that are due.
func (d *dispatcher) attend(r *route, present bool) {
	if r.Heartbeat != "" {
		d.callDeadMan(r)
		return
	}
	var due []*record
	now, waiting := d.Store.Now(), 0
	for _, rec := range r.records {
		d.count(r, "dropped", rec.advance(&r.Route, now, present))
		if len(rec.Queue) > 0 && !rec.sending && now.Sub(rec.Queue[0].At) > giveUpAfter {
			rec.Queue, rec.changed = rec.Queue[1:], true
			d.count(r, "dropped", 1)
		}
		waiting += len(rec.Queue)
		refresh := r.Alertmanager != "" && !rec.Told.IsZero() && !rec.Resolved && time.Since(rec.sent) > refreshEvery
		if rec.finished(&r.Route) {
			d.forget(r, rec)
		} else if !rec.sending && time.Now().After(rec.due) && (len(rec.Queue) > 0 || refresh) {
			due = append(due, rec)
		}
	}
	d.waiting.WithLabelValues(r.Name).Set(float64(waiting))
	// An event that its receiver will not take must not stand in the way of a new one.
	slices.SortFunc(due, func(a, b *record) int {
		return cmp.Or(a.tries-b.tries, store.Rank(b.Round.Priority)-store.Rank(a.Round.Priority), a.Told.Compare(b.Told))
	})
	for _, rec := range due[:min(len(due), maxCalls-r.calling)] {
		d.call(r, rec)
	}
}

func (d *dispatcher) call(r *route, rec *record) {
	e := event{Name: raised, Alert: rec.Alert, Round: rec.Round}
	if len(rec.Queue) > 0 {
		e = rec.Queue[0]
	}
	c := Call{ID: e.ID, round: e.Round, before: e.Before, late: e.Late, Message: webhook.Message{Event: e.Name, Alert: e.Alert, URL: link(d.PageURL, &e.Alert)}}
	if r.Patient {
		c.Patient = d.Patient(&e.Alert)
	}
	c.Text = describe(e.Name, &e.Alert, c.Patient, r.After)
	rec.sending = true
	d.start(result{route: r, rec: rec, id: e.ID}, c)
}

func (d *dispatcher) callDeadMan(r *route) {
	if r.calling == 0 && time.Since(r.called) >= cmp.Or(r.Every, defaultEvery) && d.Watching() {
		r.called = time.Now()
		d.start(result{route: r}, Call{})
	}
}

func (d *dispatcher) start(outcome result, c Call) {
	settings := outcome.route.Route
	outcome.route.calling++
	d.calls.Go(func() {
		outcome.err = d.sender.Send(d.calling, &settings, c)
		d.results <- outcome
	})
}

func (d *dispatcher) settle(outcome result) {
	r := outcome.route
	r.calling--
	if outcome.rec != nil {
		outcome.rec.settle(outcome.id, outcome.err)
	}
	if d.routes[r.Name] != r { // it has been removed
		return
	}
	if outcome.err == nil {
		r.failures = 0
		d.count(r, "sent", 1)
		d.Problem("notify "+r.Name, "")
		d.failing.WithLabelValues(r.Name).Set(0)
		return
	}
	r.failures++
	d.count(r, "failed", 1)
	if r.failures >= failingAfter {
		d.Problem("notify "+r.Name, fmt.Sprintf("the route %s keeps failing, so whoever relies on it is not being told: %v", r.Name, outcome.err))
		d.failing.WithLabelValues(r.Name).Set(1)
	}
}

func (r *record) settle(id string, err error) {
	r.sending = false
	if err != nil {
		wait := min(firstWait<<min(r.tries, 8), lastWait)
		if refused := (*statusError)(nil); errors.As(err, &refused) {
			wait = max(wait, refused.retryAfter)
		}
		r.tries++
		r.due = time.Now().Add(wait)
		return
	}
	r.tries, r.sent = 0, time.Now()
	if len(r.Queue) > 0 && r.Queue[0].ID == id {
		r.Queue, r.changed = r.Queue[1:], true
	}
}
