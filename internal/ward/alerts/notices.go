package alerts

import (
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/stream"
)

// notices are the alerts for beds that are unscored when no pipeline says why. They live in memory, because the store may
// be what is wrong. Daemons copy each other's, so that any can list or acknowledge one, and resolve it if its own dies.
type notices struct {
	Options

	mu   sync.Mutex
	open map[string]*notice // by id
	own  map[string]*notice // those that this daemon raised, by bed
	// discharged has the rounds for which a bed gets no new notice, while the watchdog learns that it is empty.
	discharged map[string]int
}

type notice struct {
	alert  stream.Alert
	rounds int // since this daemon last shared it, or heard of it if it is another's
}

const (
	shareRounds = 5 // between the times that a notice is sent to the other daemons
	maxNotices  = 100_000

	subjectNotice = "ictal.notice"
)

func newNotices(o Options) *notices {
	return &notices{Options: o, open: map[string]*notice{}, own: map[string]*notice{}, discharged: map[string]int{}}
}

// Explained returns the beds with a stored alert which says that they are not being scored. It takes no lock.
func (a *Alerts) Explained() map[string]bool {
	if s := a.view.current.Load(); s != nil {
		return s.explained
	}
	return nil
}

// Unscored sees to it that each of these beds has one notice, and that this daemon has none for any other. Call it every second.
func (a *Alerts) Unscored(causes map[string]string) {
	n := a.notices
	n.mu.Lock()
	defer n.mu.Unlock()
	others := n.age()
	for bed, open := range n.own {
		_, goesOn := causes[bed]
		// Of two daemons that raised one at once, one withdraws.
		if !goesOn || others[bed] != "" && others[bed] < open.alert.ID {
			n.resolve(open, "ended")
		}
	}
	for bed, cause := range causes {
		if n.own[bed] != nil || others[bed] == "" && n.discharged[bed] == 0 {
			n.raise(bed, "Not being scored. "+cause)
		}
	}
}

// age counts a round, and returns the ids of the notices that other daemons are keeping up, by bed.
func (n *notices) age() map[string]string {
	others := map[string]string{}
	for id, open := range n.open {
		open.rounds++
		switch own := n.own[open.alert.Bed] == open; {
		case own && open.rounds >= shareRounds:
			open.rounds = 0
			n.share(&open.alert)
		case own:
		case open.rounds >= 2*shareRounds:
			n.resolve(open, "ended")
		case open.rounds < 2*shareRounds-2: // after that its daemon is dead, and a new one must come before it ends
			others[open.alert.Bed] = id
		}
	}
	for bed := range n.discharged {
		n.discharged[bed]--
		if n.discharged[bed] == 0 {
			delete(n.discharged, bed)
		}
	}
	return others
}

func (n *notices) raise(bed, message string) {
	if open := n.own[bed]; open != nil || len(n.open) >= maxNotices {
		if open != nil && open.alert.Message != message {
			open.alert.Message = message
			n.announce(&open.alert)
		}
		return
	}
	now := time.Now()
	raised := &notice{alert: stream.Alert{
		ID: fmt.Sprintf("%s-overload-%s-%d", bed, n.Daemon, now.UnixMilli()), Bed: bed, Kind: "signal", Reason: "overload",
		State: "firing", Priority: "medium", Onset: now, Raised: now, Sounded: n.Store.Now(), Message: message,
	}}
	n.own[bed], n.open[raised.alert.ID] = raised, raised
	n.announce(&raised.alert)
	n.Changed(raised.alert)
}

func (n *notices) resolve(open *notice, resolution string) {
	resolve(&open.alert, resolution)
	n.announce(&open.alert)
	n.Changed(open.alert)
	n.forget(open)
}

func (n *notices) announce(a *stream.Alert) {
	a.Revision++
	a.Changed = time.Now()
	n.share(a)
	_ = n.Store.Announce(*a) // if NATS is down, so are the heartbeats
}

func (n *notices) share(a *stream.Alert) {
	if data, err := json.Marshal(a); err == nil {
		_ = n.Store.Conn.PublishMsg(&nats.Msg{Subject: n.Store.Subject(subjectNotice), Header: nats.Header{headerFrom: {n.Daemon}}, Data: data})
	}
}

const headerFrom = "Ictal-Daemon"

// receive takes what another daemon has shared.
func (n *notices) receive(msg *nats.Msg) {
	var a stream.Alert
	if msg.Header.Get(headerFrom) == n.Daemon || json.Unmarshal(msg.Data, &a) != nil {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	open := n.open[a.ID]
	switch {
	case open == nil && a.Firing() && len(n.open) < maxNotices:
		n.open[a.ID] = &notice{alert: a}
	case open == nil:
	case !a.Firing():
		open.alert = a
		n.forget(open)
	case a.Revision >= open.alert.Revision:
		open.alert, open.rounds = a, 0
	}
}

func (n *notices) forget(open *notice) {
	if open.alert.Resolution == "discharged" {
		n.discharged[open.alert.Bed] = shareRounds
	}
	delete(n.open, open.alert.ID)
	if n.own[open.alert.Bed] == open {
		delete(n.own, open.alert.Bed)
	}
}

func (n *notices) list(bed string) (alerts []stream.Alert) {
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

// Notices lists the open alerts that are in no store.
func (a *Alerts) Notices() []stream.Alert { return a.notices.list("") }

func (n *notices) ownIDs() (ids []string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, open := range n.own {
		ids = append(ids, open.alert.ID)
	}
	return ids
}

// DischargeNotices resolves a bed's notices, and returns them.
func (a *Alerts) DischargeNotices(bed string) (resolved []stream.Alert) {
	n := a.notices
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, open := range n.open {
		if open.alert.Bed == bed {
			n.resolve(open, "discharged")
			resolved = append(resolved, open.alert)
		}
	}
	return resolved
}
