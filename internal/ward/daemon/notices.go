package daemon

import (
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/stream"
)

// notices is what the daemon has to say when no pipeline can say it: that a bed was refused, or that the store has
// failed. These alerts live in memory, because the store may be what is wrong. Daemons copy each other's, so that any
// can list or acknowledge one, and resolves it if its own daemon dies.
type notices struct {
	daemon *Daemon

	mu       sync.Mutex
	open     map[string]*notice // by id
	own      map[string]*notice // those that this daemon raised, by bed
	problems map[string]string  // by topic, for heartbeats and the ward page
	misnamed int                // beats left for which the problem of a bed's name stands
}

type notice struct {
	alert stream.Alert
	beats int // left until it resolves
	age   int
}

const (
	noticeBeats = 5 // a notice lasts this long after its cause, and is sent to other daemons this often
	maxNotices  = 10_000

	subjectNotice = "ictal.notice"
)

func newNotices(d *Daemon) *notices {
	return &notices{daemon: d, open: map[string]*notice{}, own: map[string]*notice{}, problems: map[string]string{}}
}

// unscored raises an overload alert for a bed, which resolves some seconds after the last such call.
func (n *notices) unscored(bed, why string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.own[bed] == nil && len(n.own) < maxNotices {
		now := time.Now()
		raised := &notice{alert: stream.Alert{
			ID: fmt.Sprintf("%s-overload-%s-%d", bed, n.daemon.name, now.UnixMilli()), Bed: bed, Kind: "signal", Reason: "overload",
			State: "firing", Priority: "medium", Onset: now, Raised: now, Message: "Not being scored. " + why,
		}}
		n.own[bed], n.open[raised.alert.ID] = raised, raised
		n.announce(&raised.alert)
		n.daemon.noteAlert(raised.alert)
	}
	if open := n.own[bed]; open != nil {
		open.beats = noticeBeats
	}
}

func (n *notices) announce(a *stream.Alert) {
	a.Revision, a.Changed = a.Revision+1, time.Now()
	n.share(a)
	_ = n.daemon.store.Announce(*a) // if NATS is down, so are the heartbeats
}

func (n *notices) share(a *stream.Alert) {
	if data, err := json.Marshal(a); err == nil {
		_ = n.daemon.store.Conn.Publish(n.daemon.store.Subject(subjectNotice), data)
	}
}

// hear takes what any daemon has shared, this one too.
func (n *notices) hear(msg *nats.Msg) {
	var a stream.Alert
	if json.Unmarshal(msg.Data, &a) != nil {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	open := n.open[a.ID]
	if open == nil && len(n.open) < 2*maxNotices {
		open = &notice{alert: a}
		n.open[a.ID] = open
	}
	switch {
	case open == nil:
	case !a.Firing():
		n.forget(open)
	case a.Revision >= open.alert.Revision:
		if open.alert = a; n.own[a.Bed] != open {
			open.beats = 2 * noticeBeats
		}
	}
}

func (n *notices) forget(open *notice) {
	if delete(n.open, open.alert.ID); n.own[open.alert.Bed] == open {
		delete(n.own, open.alert.Bed)
	}
}

// age is called every second.
func (n *notices) age() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, open := range n.open {
		if open.beats, open.age = open.beats-1, open.age+1; open.beats == 0 {
			open.alert.State, open.alert.Resolution, open.alert.Ended = "resolved", "ended", time.Now()
			n.announce(&open.alert)
			n.forget(open)
		} else if n.own[open.alert.Bed] == open && open.age%noticeBeats == 0 {
			n.share(&open.alert)
		}
	}
	if n.misnamed--; n.misnamed == 0 {
		delete(n.problems, "name")
	}
}

func (n *notices) alerts(bed string) (alerts []stream.Alert) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, open := range n.open {
		if bed == "" || bed == open.alert.Bed {
			alerts = append(alerts, open.alert)
		}
	}
	return alerts
}

func (n *notices) edit(id string, edit func(*stream.Alert) bool) (stream.Alert, bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	open := n.open[id]
	if open == nil {
		return stream.Alert{}, false
	}
	if edit(&open.alert) {
		n.announce(&open.alert)
	}
	return open.alert, true
}
