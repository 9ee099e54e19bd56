package daemon

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ictal/ictal/internal/wire/names"
)

// problem sets what is wrong under a topic, or clears it if message is empty. It logs each change.
func (n *notices) problem(topic, message string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch message {
	case n.problems[topic]:
	case "":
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
