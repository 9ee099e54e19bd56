package stream

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/wire/control"
)

// Watcher is told what happens, on the goroutine that called Watch. Only Alert is required.
type Watcher struct {
	// Alert is given each new revision of an alert, once.
	Alert func(Alert)
	// Reminder is given a high-priority alert again, every 30 s, while nobody has acknowledged it.
	Reminder func(Alert)
	// Silence is called every second while no daemon has been heard for 5 s, which means that no bed is being watched,
	// and then once with 0 when one is heard again.
	Silence func(time.Duration)
	// Heartbeat is given each daemon's heartbeat.
	Heartbeat func(Heartbeat)
	// CaughtUp is called after each try at fetching what was missed. Watch tries again after a failure.
	CaughtUp func(error)
}

const (
	silenceLimit = 5 * time.Second
	// A server that fails between storing a change and publishing it leaves no sign, so Watch also asks this often.
	recheck       = 30 * time.Second
	watchQueue    = 4096
	maxRemembered = 20_000 // alerts that have resolved
)

// Watch follows the alerts of a bed, or of all if bed is empty, until ctx ends. It catches up with what is open when
// it starts, and after anything that could have made it miss a message.
func (c *Client) Watch(ctx context.Context, bed string, to Watcher) error {
	token, err := pattern(bed)
	if err != nil {
		return err
	}
	w := &watch{client: c, to: to, bed: bed, known: map[string]*seen{}, heard: time.Now(), stale: true, answers: make(chan answer, 1)}
	alerts, heartbeats := make(chan *nats.Msg, watchQueue), make(chan *nats.Msg, watchQueue)
	if w.sub, err = c.conn.ChanSubscribe(c.prefix+"alerts."+token+".*", alerts); err != nil {
		return err
	}
	defer w.sub.Unsubscribe() //nolint:errcheck // it fails only if the connection has closed
	beats, err := c.conn.ChanSubscribe(c.prefix+"heartbeat.*", heartbeats)
	if err != nil {
		return err
	}
	defer beats.Unsubscribe() //nolint:errcheck // the same
	if c.conn.IsConnected() && c.conn.Flush() == nil && c.refused() != nil {
		return c.refused()
	}
	ctx, cancel := context.WithCancel(ctx) // also ends a request that is under way
	defer cancel()
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for w.check(ctx); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case msg := <-alerts:
			if a := (Alert{}); json.Unmarshal(msg.Data, &a) == nil && a.ID != "" && !w.deliver(a) && a.Awaiting() && to.Reminder != nil && a.Revision == w.known[a.ID].revision {
				to.Reminder(a)
			}
		case msg := <-heartbeats:
			w.heartbeat(msg)
		case a := <-w.answers:
			w.caughtUp(a)
		case <-tick.C:
			if c.conn.IsClosed() {
				return errors.Join(nats.ErrConnectionClosed, c.conn.LastError())
			}
			w.check(ctx)
		}
	}
}

type watch struct {
	client *Client
	to     Watcher
	bed    string
	sub    *nats.Subscription

	known  map[string]*seen
	closed []string // ids in known that need no more attention, oldest first

	heard, asked  time.Time
	silent        bool
	breaks        uint64 // reconnections and dropped messages
	stale, asking bool
	answers       chan answer
}

type seen struct {
	revision int
	open     bool
}

type answer struct {
	alerts []Alert
	err    error
}

// deliver reports whether the revision was new.
func (w *watch) deliver(a Alert) bool {
	old := w.known[a.ID]
	if old != nil && a.Revision <= old.revision {
		return false
	}
	now := &seen{a.Revision, a.Firing() || a.Awaiting()}
	if w.known[a.ID] = now; !now.open && (old == nil || old.open) {
		if w.closed = append(w.closed, a.ID); len(w.closed) > maxRemembered {
			delete(w.known, w.closed[0])
			w.closed = w.closed[1:]
		}
	}
	w.to.Alert(a)
	return true
}

func (w *watch) heartbeat(msg *nats.Msg) {
	var h Heartbeat
	if json.Unmarshal(msg.Data, &h) != nil || h.Daemon == "" {
		return
	}
	if w.silent && w.to.Silence != nil {
		w.to.Silence(0)
	}
	w.stale, w.silent, w.heard = w.stale || w.silent, false, time.Now()
	if w.to.Heartbeat != nil {
		w.to.Heartbeat(h)
	}
}

func (w *watch) check(ctx context.Context) {
	if quiet := time.Since(w.heard); quiet >= silenceLimit {
		if w.silent = true; w.to.Silence != nil {
			w.to.Silence(quiet)
		}
	}
	dropped, _ := w.sub.Dropped()
	if breaks := w.client.conn.Stats().Reconnects + uint64(max(dropped, 0)); breaks != w.breaks {
		w.breaks, w.stale = breaks, true
	}
	if !w.stale && time.Since(w.asked) < recheck || w.asking || !w.client.conn.IsConnected() {
		return
	}
	// Asking for the alerts that were open brings news of those that have closed since.
	req := control.Alerts{Bed: w.bed}
	for id, s := range w.known {
		if s.open && len(req.Also) < control.MaxAlso {
			req.Also = append(req.Also, id)
		}
	}
	w.stale, w.asking, w.asked = false, true, time.Now()
	go func() {
		alerts, err := w.client.alerts(ctx, req)
		w.answers <- answer{alerts, err}
	}()
}

func (w *watch) caughtUp(a answer) {
	w.asking, w.stale = false, w.stale || a.err != nil
	slices.SortStableFunc(a.alerts, func(a, b Alert) int { return a.Raised.Compare(b.Raised) })
	for _, alert := range a.alerts {
		w.deliver(alert)
	}
	if w.to.CaughtUp != nil {
		w.to.CaughtUp(a.err)
	}
}
