package daemon

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/ictal/ictal/internal/names"
	"github.com/ictal/ictal/stream"
)

// notices is what the daemon has to say when no pipeline can say it: that a bed was refused, or that the store has
// failed. These alerts live in memory, because the store may be what is wrong.
type notices struct {
	daemon *Daemon

	mu       sync.Mutex
	beds     map[string]*notice
	problems map[string]string // by topic, for heartbeats and the ward page
	misnamed int               // beats left for which the problem of a bed's name stands
}

type notice struct {
	alert stream.Alert
	beats int // left until it resolves
}

const (
	noticeBeats = 5
	maxNotices  = 10_000
)

func newNotices(d *Daemon) *notices {
	return &notices{daemon: d, beds: map[string]*notice{}, problems: map[string]string{}}
}

// unscored raises an overload alert for a bed, which resolves some seconds after the last such call.
func (n *notices) unscored(bed, why string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.beds[bed] == nil && len(n.beds) < maxNotices {
		now := time.Now()
		n.beds[bed] = &notice{alert: stream.Alert{
			ID: fmt.Sprintf("%s-overload-%s-%d", bed, n.daemon.name, now.UnixMilli()), Bed: bed, Kind: "signal", Reason: "overload",
			State: "firing", Priority: "medium", Onset: now, Raised: now, Message: "Not being scored. " + why,
		}}
		n.announce(&n.beds[bed].alert)
		n.daemon.noteAlert(n.beds[bed].alert)
	}
	if open := n.beds[bed]; open != nil {
		open.beats = noticeBeats
	}
}

func (n *notices) announce(a *stream.Alert) {
	a.Revision, a.Changed = a.Revision+1, time.Now()
	_ = n.daemon.store.Announce(*a) // if NATS is down, so are the heartbeats
}

// age is called every second.
func (n *notices) age() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for bed, open := range n.beds {
		if open.beats--; open.beats == 0 {
			open.alert.State, open.alert.Resolution, open.alert.Ended = "resolved", "ended", time.Now()
			n.announce(&open.alert)
			delete(n.beds, bed)
		}
	}
	if n.misnamed--; n.misnamed == 0 {
		delete(n.problems, "name")
	}
}

func (n *notices) alerts(bed string) (alerts []stream.Alert) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for name, open := range n.beds {
		if bed == "" || bed == name {
			alerts = append(alerts, open.alert)
		}
	}
	return alerts
}

func (n *notices) edit(id string, edit func(*stream.Alert) bool) (stream.Alert, bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, open := range n.beds {
		if open.alert.ID == id {
			if edit(&open.alert) {
				n.announce(&open.alert)
			}
			return open.alert, true
		}
	}
	return stream.Alert{}, false
}

// problem sets what is wrong under a topic, or clears it if message is empty. It logs each change.
func (n *notices) problem(topic, message string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch old := n.problems[topic]; {
	case message == old:
	case message == "":
		delete(n.problems, topic)
		n.daemon.log.Info("working again", "what", topic)
	default:
		n.problems[topic] = message
		n.daemon.log.Error(message)
	}
}

func (n *notices) about(topic string) string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.problems[topic]
}

// Problems lists what an operator should put right.
func (d *Daemon) Problems() []string {
	d.notices.mu.Lock()
	defer d.notices.mu.Unlock()
	return slices.Sorted(maps.Values(d.notices.problems))
}

// refuseName reports frames under a name that no bed can have, and so no alert either. It tells of one in 30 s.
func (d *Daemon) refuseName(name string) {
	n := d.notices
	n.mu.Lock()
	due := n.misnamed <= 0
	if due {
		n.misnamed = 30
	}
	n.mu.Unlock()
	if due {
		n.problem("name", fmt.Sprintf("frames for %.80q are not being scored, because that cannot name a bed; %s", name, names.Rule))
	}
}

func (d *Daemon) diskTrouble() string {
	if d.server == nil {
		return ""
	}
	return d.server.Trouble()
}

// cause explains a failure of the store as well as is known.
func (d *Daemon) cause(err error) string {
	if err == nil {
		return cmp.Or(d.diskTrouble(), "NATS is not storing or delivering frames; check its log, its disk and its cluster")
	}
	return cmp.Or(d.diskTrouble(), err.Error()+"; check the NATS server's log, its disk and its cluster")
}
