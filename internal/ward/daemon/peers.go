package daemon

import (
	"context"
	"encoding/json"
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/stream"
)

// share lets go of partitions while this daemon has at least two more than another. The server pins them to whoever
// is waiting, so heartbeats only even out the load: nothing's safety rests on them.
func (d *Daemon) share() {
	held := d.holding()
	fewest, daemons := d.peers.fewest()
	if extra := len(held) - fewest; daemons > 1 && extra >= 2 {
		for _, p := range held[:max(1, min(extra/2, len(held)-len(d.partitions)/daemons))] {
			signal(p.shed)
		}
		d.log.Info("handing beds to a daemon with fewer", "daemons", daemons)
	}
}

// peers remembers the latest heartbeat of each daemon, this one too.
type peers struct {
	mu    sync.Mutex
	heard map[string]peer
}

type peer struct {
	partitions int
	at         time.Time
}

const (
	peerLife = 2500 * time.Millisecond // after a heartbeat
	maxPeers = 1000
)

func (p *peers) hear(msg *nats.Msg) {
	var h stream.Heartbeat
	if json.Unmarshal(msg.Data, &h) != nil || h.Daemon == "" {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.heard == nil {
		p.heard = map[string]peer{}
	}
	if len(p.heard) < maxPeers {
		p.heard[h.Daemon] = peer{h.Partitions, time.Now()}
	}
}

func (p *peers) alive() map[string]peer {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.heard, func(_ string, peer peer) bool { return time.Since(peer.at) > peerLife })
	return maps.Clone(p.heard)
}

func (p *peers) fewest() (partitions, daemons int) {
	for _, peer := range p.alive() {
		if daemons++; daemons == 1 || peer.partitions < partitions {
			partitions = peer.partitions
		}
	}
	return partitions, daemons
}

// mustAnswer reports whether a request that has just come is this daemon's to carry out. Every daemon gets each one,
// because a queue group would go on handing them to a daemon that is frozen. The first by name answers, and the others
// wait to hear that it is still alive. If two answer, no harm is done: every request is safe to repeat.
func (d *Daemon) mustAnswer(ctx context.Context) bool {
	arrived, stale := time.Now(), d.pulse.justWoke()
	for wait := time.Duration(0); pause(ctx, wait); wait = 50 * time.Millisecond {
		// A request that lay unread through a freeze has been answered by any other daemon, and may be long out of date.
		waiting := stale && time.Since(arrived) < peerLife
		for name, peer := range d.peers.alive() {
			if name < d.name || stale && name != d.name {
				if peer.at.After(arrived) {
					return false
				}
				waiting = true
			}
		}
		if !waiting {
			return true
		}
	}
	return false
}

// pulse notices that the process was stopped for a while.
type pulse struct {
	mu         sync.Mutex
	last, woke time.Time
}

func (p *pulse) beat() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped() {
		p.woke = time.Now()
	}
	p.last = time.Now()
}

func (p *pulse) stopped() bool { return !p.last.IsZero() && time.Since(p.last) > peerLife }

func (p *pulse) justWoke() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stopped() || time.Since(p.woke) < time.Second/2
}
