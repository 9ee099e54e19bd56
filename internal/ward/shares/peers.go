package shares

import (
	"context"
	"encoding/json"
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/stream"
)

// Peers remembers the latest heartbeat of each daemon, this one too.
type Peers struct {
	self string

	mu    sync.Mutex
	heard map[string]peer
	// awake is when this process was last seen to run, and thawed when it came back from being frozen.
	awake, thawed time.Time
}

type peer struct {
	partitions int
	at         time.Time
}

const (
	peerLife = 2500 * time.Millisecond // after a heartbeat
	maxPeers = 1000
)

// Heartbeat takes one from NATS.
func (p *Peers) Heartbeat(msg *nats.Msg) {
	var h stream.Heartbeat
	if json.Unmarshal(msg.Data, &h) != nil || h.Daemon == "" {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.heard) < maxPeers {
		p.heard[h.Daemon] = peer{h.Partitions, time.Now()}
	}
}

func (p *Peers) alive() map[string]peer {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.heard, func(_ string, peer peer) bool { return time.Since(peer.at) > peerLife })
	return maps.Clone(p.heard)
}

// MustAnswer reports whether a request that has just come is this daemon's to carry out. The first by name answers, and
// the others wait to hear that it is still alive. If two answer, no harm is done: every request is safe to repeat.
func (p *Peers) MustAnswer(ctx context.Context) bool {
	arrived, stale := time.Now(), p.justThawed()
	for wait := time.Duration(0); retry.Pause(ctx, wait); wait = 50 * time.Millisecond {
		// A request that lay unread through a freeze has been answered by any other daemon, and may be long out of date.
		waiting := stale && time.Since(arrived) < peerLife
		for name, peer := range p.alive() {
			if name < p.self || stale && name != p.self {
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

// noteAwake is called every second.
func (p *Peers) noteAwake() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.wasFrozen() {
		p.thawed = time.Now()
	}
	p.awake = time.Now()
}

func (p *Peers) wasFrozen() bool { return !p.awake.IsZero() && time.Since(p.awake) > peerLife }

func (p *Peers) justThawed() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.wasFrozen() || time.Since(p.thawed) < time.Second/2
}
