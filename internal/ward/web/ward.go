package web

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

const (
	// remembered is how long a seizure alert stays listed, and a bed that has fallen silent without an alert.
	remembered = 24 * time.Hour
	// A daemon that has died is named for this long. After that, any bed that was not taken over says so itself.
	mourned = 30 * time.Second
	// maxEntries bounds the beds, the alerts and the daemons.
	maxEntries = 100_000
)

// ward is what has been heard of all beds.
type ward struct {
	daemon Daemon
	stays  Stays
	store  *store.Store

	mu       sync.Mutex
	beds     map[string]*bed
	recalled map[string]*bed                // from before the daemon, until each is heard of
	seizures map[string]heard[stream.Alert] // of the last day, for its history; which alerts are open is the daemon's to say
	daemons  map[string]heard[stream.Heartbeat]

	building sync.Mutex // pages wait here, and not for mu, while one of them makes the snapshot
	built    time.Time
	cached   json.RawMessage
}

type heard[T any] struct {
	message T
	at      time.Time
}

type bed struct {
	heard[stream.Score]        // the latest
	epoch               string // of the stay that it is of
	leads               int
	trend               trend
	models              map[string]*trend
}

func (b *bed) addLate(s stream.Score) {
	b.trend.addLate(s.Time, s.Score)
	for name, t := range b.models {
		if score, scored := s.Models[name]; scored {
			t.addLate(s.Time, score)
		}
	}
}

func newWard(d Daemon, stays Stays, s *store.Store) *ward {
	return &ward{daemon: d, stays: stays, store: s, beds: map[string]*bed{}, seizures: map[string]heard[stream.Alert]{}, daemons: map[string]heard[stream.Heartbeat]{}}
}

// Listen subscribes to what the daemons publish, until stop is called. The connection counts what is dropped.
func (p *Page) Listen() (stop func(), err error) {
	var subs []*nats.Subscription
	stop = func() {
		for _, sub := range subs {
			_ = sub.Unsubscribe()
		}
	}
	w := p.ward
	for subject, handle := range map[string]nats.MsgHandler{
		"scores.*": hear(w, w.score), "ictal.signal.*": hear(w, w.signal), "alerts.*.seizure": hear(w, w.seizure), "heartbeat.*": hear(w, w.heartbeat),
		"ictal.mark.*.seizure.*": hear(w, w.seizure),
	} {
		sub, err := p.store.Conn.Subscribe(p.store.Subject(subject), handle)
		if err != nil {
			stop()
			return nil, err
		}
		_ = sub.SetPendingLimits(50_000, 16<<20)
		subs = append(subs, sub)
	}
	return stop, nil
}

func hear[T any](w *ward, take func(T)) nats.MsgHandler {
	return func(msg *nats.Msg) {
		var message T
		if json.Unmarshal(msg.Data, &message) == nil {
			w.mu.Lock()
			defer w.mu.Unlock()
			take(message)
		}
	}
}

// Run does the page's chores until ctx ends. It reads the day's seizures at the start and after any break.
func (p *Page) Run(ctx context.Context) {
	w, second := p.ward, time.NewTicker(time.Second)
	defer second.Stop()
	var recalling sync.WaitGroup
	defer recalling.Wait()
	recalling.Go(func() { w.recallScores(ctx) })
	for missed, reconnects := true, uint64(0); ; {
		if n := p.store.Conn.Stats().Reconnects; missed || n != reconnects {
			missed, reconnects = w.recall(ctx) != nil, n
		}
		w.tidy()
		p.viewers.tidy()
		select {
		case <-ctx.Done():
			return
		case <-second.C:
		}
	}
}

func (w *ward) recall(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	latest, err := w.store.History(ctx, "*", "seizure", time.Now().Add(-remembered))
	if err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, a := range latest {
		w.seizure(a)
	}
	return nil
}

// tidy drops what is old.
func (w *ward) tidy() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for id, h := range w.seizures {
		if time.Since(h.at) > remembered {
			delete(w.seizures, id)
		}
	}
	for name, h := range w.daemons {
		if time.Since(h.at) > mourned {
			delete(w.daemons, name)
		}
	}
	for name, b := range w.beds {
		if time.Since(b.at) > remembered {
			delete(w.beds, name)
		}
	}
}

// present returns what has been heard of a bed's present patient, or nil. The lock is held.
func (w *ward) present(name string) *bed {
	if b := w.beds[name]; b != nil && b.epoch == w.stays.Of(name).Epoch {
		return b
	}
	return nil
}

// former reports whether an alert is of a patient who has left.
func (w *ward) former(a *stream.Alert) bool {
	stay := w.stays.Of(a.Bed)
	return !a.Firing() && a.Stay != "" && a.Stay != stay.Of(a.Session)
}

// These take one message each, with the lock held.

func (w *ward) score(s stream.Score) { w.scoreIn(w.stays.Of(s.Bed), s) }

func (w *ward) scoreIn(stay store.Stay, s stream.Score) {
	b := w.beds[s.Bed]
	if b == nil && (!names.Valid(s.Bed) || len(w.beds) >= maxEntries) {
		return
	}
	if b == nil || b.epoch != stay.Epoch || stay.Of(b.message.Session) != stay.Of(s.Session) {
		b = &bed{epoch: stay.Epoch, models: map[string]*trend{}}
		w.beds[s.Bed] = b
	} else if s.Session == b.message.Session && s.Index < b.message.Index && time.Since(b.at) < 5*time.Second {
		b.addLate(s) // a backlog is being scored beside the newest signal, and must not pass for the present
		return
	}
	b.message, b.at, b.leads = s, time.Now(), max(b.leads, s.UsableLeads)
	b.trend.add(s.Time, s.Score)
	for name := range b.models {
		if _, scored := s.Models[name]; !scored {
			delete(b.models, name)
		}
	}
	for name, score := range s.Models {
		if b.models[name] == nil {
			b.models[name] = new(trend)
		}
		b.models[name].add(s.Time, score)
	}
	if w.recalled[s.Bed] != nil {
		w.restore(s.Bed, b)
	}
}

func (w *ward) signal(s store.Signal) {
	if b := w.beds[s.Bed]; b != nil && b.message.Session == s.Session {
		b.leads = s.Leads
	}
}

func (w *ward) seizure(a stream.Alert) {
	if old, known := w.seizures[a.ID]; a.ID != "" && a.Revision >= old.message.Revision && (known || len(w.seizures) < maxEntries) {
		w.seizures[a.ID] = heard[stream.Alert]{a, time.Now()}
	}
}

// settled lists the day's seizure alerts that need no more attention, and are not among the open ones.
func (w *ward) settled(open []stream.Alert) (alerts []stream.Alert) {
	listed := map[string]bool{}
	for _, a := range open {
		listed[a.ID] = true
	}
	for id, h := range w.seizures {
		if !listed[id] && !h.message.Firing() && !h.message.Awaiting() {
			alerts = append(alerts, h.message)
		}
	}
	return alerts
}

func (w *ward) heartbeat(h stream.Heartbeat) {
	if h.Daemon != "" && len(w.daemons) < maxEntries {
		w.daemons[h.Daemon] = heard[stream.Heartbeat]{h, time.Now()}
	}
}
