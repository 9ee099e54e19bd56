package notify

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// dispatcher is one spell of leading. One goroutine owns it, and each call has another.
type dispatcher struct {
	*Notifier
	calling context.Context
	calls   sync.WaitGroup
	results chan result
	began   time.Time

	routes map[string]*route
	gone   []string // the keys of stored records that are finished

	loaded       bool
	read, marked uint64
	// rest is how long the store is left alone after it has failed, so that waiting for it does not hold up the calls.
	rest time.Time
}

const (
	keyRead = "read"
	// maxRecords are kept for a route.
	maxRecords = 10_000
	// A daemon has heard the others' notices after this long.
	noticesKnown = 7 * time.Second
)

func newDispatcher(calling context.Context, n *Notifier) *dispatcher {
	return &dispatcher{Notifier: n, calling: calling, results: make(chan result, 64), began: time.Now(), routes: map[string]*route{}}
}

func (d *dispatcher) step(ctx context.Context) {
	d.setRoutes(d.Routes())
	present := false
	if time.Now().After(d.rest) {
		try, cancel := context.WithTimeout(ctx, 2*retry.Attempt)
		present = d.catchUp(try) == nil
		cancel()
		if !present {
			d.rest = time.Now().Add(time.Second)
		}
	}
	d.followNotices()
	// If the store stays away, nobody can acknowledge either, so escalation goes ahead.
	for _, r := range d.routes {
		if present {
			r.known = time.Now()
		}
		d.attend(r, present || time.Since(r.known) > 10*time.Second)
	}
	if present {
		d.save(ctx)
	}
}

// setRoutes follows a reload. A route keeps what it is owed for as long as it keeps its name.
func (d *dispatcher) setRoutes(routes []config.Route) {
	for _, settings := range routes {
		if d.routes[settings.Name] == nil {
			d.routes[settings.Name] = &route{records: map[string]*record{}, known: time.Now()}
			d.failing.WithLabelValues(settings.Name).Set(0)
		}
		r := d.routes[settings.Name]
		if r.Priority != settings.Priority || !slices.Equal(r.Beds, settings.Beds) || r.Heartbeat != settings.Heartbeat {
			r.seeded, r.unseeded = false, nil // it may now want alerts that are open already
		}
		r.Route = settings
	}
	for name, r := range d.routes {
		if !slices.ContainsFunc(routes, func(settings config.Route) bool { return settings.Name == name }) {
			for _, rec := range r.records {
				d.forget(r, rec)
			}
			delete(d.routes, name)
			d.Problem("notify "+name, "")
			d.failing.DeleteLabelValues(name)
			d.waiting.DeleteLabelValues(name)
		}
	}
}

func (d *dispatcher) forget(r *route, rec *record) {
	delete(r.records, rec.Alert.ID)
	if rec.stored {
		d.gone = append(d.gone, rec.key())
	}
}

func (d *dispatcher) catchUp(ctx context.Context) (err error) {
	if !d.loaded {
		if err := d.load(ctx); err != nil {
			return err
		}
	}
	d.read, err = d.Store.ReadAlerts(ctx, d.read, func(c store.Change) {
		for _, r := range d.routes {
			d.observe(r, c.Alert, false)
		}
	})
	if errors.Is(err, store.ErrLost) {
		d.read = 0
		for _, r := range d.routes {
			r.seeded = false
		}
	}
	for _, r := range d.routes {
		if err == nil && !r.seeded {
			err = d.seed(ctx, r)
		}
	}
	return err
}

// load takes up where the last daemon stopped. The very first starts from the alerts that are open.
func (d *dispatcher) load(ctx context.Context) error {
	found := false
	if _, err := d.bucket.Each(ctx, 0, func(rec record) {
		rec.stored = true
		switch r := d.routes[rec.Route]; {
		case rec.Route == "":
			d.read, d.marked, found = rec.Read, rec.Read, true
		case r == nil:
			d.gone = append(d.gone, rec.key())
		case r.records[rec.Alert.ID] == nil:
			r.records[rec.Alert.ID] = &rec
		}
	}); err != nil {
		return err
	}
	var err error
	if !found {
		d.read, err = d.Store.LastAlert(ctx)
		d.marked = d.read + 1 // so that it is stored
	}
	d.loaded = err == nil
	return err
}

// seed gives a route the alerts that are open, and the latest of those that it has records of.
func (d *dispatcher) seed(ctx context.Context, r *route) error {
	if r.unseeded == nil {
		open, err := d.Alerts.Open("")
		if err != nil {
			return nil //nolint:nilerr // they have not been read yet, so the next round tries again
		}
		for _, rec := range r.records {
			open = append(open, rec.Alert)
		}
		r.unseeded = open
	}
	for ; len(r.unseeded) > 0; r.unseeded = r.unseeded[1:] {
		id := r.unseeded[0].ID
		a, err := d.Store.Alert(ctx, id)
		switch rec := r.records[id]; {
		case err == nil:
			d.observe(r, a, false)
		case !errors.Is(err, store.ErrUnknownAlert):
			return err
		case rec != nil && !rec.Notice:
			d.vanished(r, rec)
		}
	}
	r.seeded, r.unseeded = true, nil
	return nil
}

func (d *dispatcher) followNotices() {
	if !d.loaded && time.Since(d.began) < noticesKnown {
		return // a record may say that the route knows already
	}
	notices := d.Alerts.Notices()
	open := make(map[string]bool, len(notices))
	for _, r := range d.routes {
		for _, a := range notices {
			open[a.ID] = true
			d.observe(r, a, true)
		}
		for id, rec := range r.records {
			if rec.Notice && !open[id] && time.Since(d.began) > noticesKnown {
				d.vanished(r, rec)
			}
		}
	}
}

// vanished ends an alert that is no longer anywhere.
func (d *dispatcher) vanished(r *route, rec *record) {
	if a := rec.Alert; a.Firing() {
		a.Revision++
		a.State, a.Resolution, a.Ended, a.Changed = "resolved", "ended", time.Now(), time.Now()
		if !rec.Notice {
			a.Resolution = "signal_lost"
		}
		d.observe(r, a, rec.Notice)
	}
}

func (d *dispatcher) observe(r *route, a stream.Alert, notice bool) {
	rec := r.records[a.ID]
	switch {
	case r.Heartbeat != "", rec == nil && !wants(&r.Route, &a), rec != nil && a.Revision <= rec.Alert.Revision:
		return
	case rec == nil && len(r.records) >= maxRecords:
		d.makeRoom(r)
		fallthrough
	case rec == nil:
		rec = &record{Version: recordVersion, Route: r.Name, Notice: notice}
		r.records[a.ID] = rec
	}
	rec.Alert, rec.changed = a, true
	d.count(r, "dropped", rec.advance(&r.Route, d.Store.Now(), false))
}

// makeRoom gives up the oldest alert.
func (d *dispatcher) makeRoom(r *route) {
	var oldest *record
	for _, rec := range r.records {
		if oldest == nil || rec.Alert.Sounded.Before(oldest.Alert.Sounded) {
			oldest = rec
		}
	}
	d.count(r, "dropped", len(oldest.Queue))
	d.forget(r, oldest)
}

func (d *dispatcher) count(r *route, result string, n int) {
	d.Notifier.results.WithLabelValues(r.Name, result).Add(float64(n))
}

// save stores the records, then the place in the stream, and only then drops finished records. What it does not get to
// is done next time.
func (d *dispatcher) save(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, retry.Attempt/2)
	defer cancel()
	for _, r := range d.routes {
		for _, rec := range r.records {
			if rec.changed {
				rec.stored = true
				if d.bucket.Put(ctx, rec.key(), *rec) != nil {
					return
				}
				rec.changed = false
			}
		}
	}
	if d.loaded && d.marked != d.read {
		if d.bucket.Put(ctx, keyRead, record{Version: recordVersion, Read: d.read}) != nil {
			return
		}
		d.marked = d.read
	}
	for len(d.gone) > 0 && (d.revived(d.gone[0]) || d.bucket.Drop(ctx, d.gone[0]) == nil) {
		d.gone = d.gone[1:]
	}
}

// revived reports whether a finished record's alert has a new one, as when its priority has risen.
func (d *dispatcher) revived(key string) bool {
	name, id, _ := strings.Cut(key, ".")
	return d.routes[name] != nil && d.routes[name].records[id] != nil
}
