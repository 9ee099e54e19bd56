package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/store"
	"github.com/ictal/ictal/internal/version"
	"github.com/ictal/ictal/stream"
)

// stuckBeats is how many seconds the store may fail before its beds are said to be unscored. Most elections are over
// sooner. Counting beats, not time, keeps a daemon that was frozen from blaming the store when it wakes.
const stuckBeats = 7

// beat does the daemon's chores, once a second. None of them waits for the server.
func (d *Daemon) beat(ctx context.Context) {
	second := time.NewTicker(time.Second)
	defer second.Stop()
	for beats := 0; ; beats++ {
		if d.store.Conn.IsConnected() { // otherwise these would be buffered, and tell of a time that has passed
			d.watchStore()
			if beats%2 == 0 {
				d.heartbeat()
			}
			if beats%5 == 4 {
				d.share()
			}
			if beats%10 == 9 {
				d.reportLoad()
			}
		}
		d.notices.age()
		select {
		case <-ctx.Done():
			return
		case <-second.C:
		}
	}
}

// watchStore ticks each partition, and tells of beds whose frames do not come, or whose results cannot be stored.
func (d *Daemon) watchStore() {
	problem := ""
	for _, p := range d.partitions {
		_ = d.store.Tick(p.number)
		t := p.tenure.Load()
		quiet := t != nil && t.quietBeats.Add(1) > stuckBeats
		if t == nil && !p.pulling.Load() && p.idleBeats.Add(1) > stuckBeats || quiet || d.diskTrouble() != "" {
			problem = d.cause(nil)
		}
		beds, stuck := p.lastHeld(), problem != "" && (quiet || t == nil)
		for _, b := range beds {
			if trouble := b.trouble.Load(); trouble != nil && trouble.beats.Add(1) > stuckBeats {
				problem = d.cause(trouble.err)
			} else if !stuck {
				continue
			}
			d.notices.unscored(b.name, "The daemon's store has failed: "+problem+".")
		}
	}
	if problem != "" {
		problem = "beds are not being scored: " + problem
	}
	d.notices.problem("store", problem)
}

func (d *Daemon) holding() (held []*partition) {
	for _, p := range d.partitions {
		if p.tenure.Load() != nil {
			held = append(held, p)
		}
	}
	return held
}

func (d *Daemon) heartbeat() {
	data, _ := json.Marshal(stream.Heartbeat{
		Daemon: d.name, Time: time.Now(), Beds: int(d.beds.Load()), Version: version.String(),
		Partitions: len(d.holding()), Problems: d.Problems(),
	})
	_ = d.store.Conn.Publish(d.store.Subject("heartbeat", d.name), data)
}

func (d *Daemon) reportLoad() {
	load := d.metrics.load()
	load.Daemon, load.Beds = d.name, int(d.beds.Load())
	if msg, err := store.NewRecord(d.store, store.KindDaemon, d.name, fmt.Sprint(d.name, load.Time.UnixNano()), false, load); err == nil {
		_ = d.store.Conn.PublishMsg(msg)
	}
}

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
	if len(p.heard) < 1000 {
		p.heard[h.Daemon] = peer{h.Partitions, time.Now()}
	}
}

func (p *peers) fewest() (partitions, daemons int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for name, peer := range p.heard {
		if time.Since(peer.at) > 2500*time.Millisecond {
			delete(p.heard, name)
		} else if daemons++; daemons == 1 || peer.partitions < partitions {
			partitions = peer.partitions
		}
	}
	return partitions, daemons
}

// remind keeps the index fresh, and publishes each high-priority alert of this daemon's beds again until someone
// acknowledges it. When a daemon takes up a bed, it also repeats the bed's other open alerts once, in case the last
// one died before they got out.
func (d *Daemon) remind(ctx context.Context) {
	type sent struct {
		revision int
		at       time.Time
	}
	last, tenures := map[string]sent{}, make([]*tenure, len(d.partitions))
	for pause(ctx, 500*time.Millisecond) {
		try, cancel := context.WithTimeout(ctx, 4*attempt)
		err := d.index.Refresh(try)
		if cancel(); err != nil {
			continue
		}
		fresh, next := make([]bool, len(tenures)), map[string]sent{}
		for i, p := range d.partitions {
			t := p.tenure.Load()
			fresh[i], tenures[i] = t != tenures[i], t
		}
		for _, a := range d.index.Open("") {
			partition, s := d.store.Partition(a.Bed), last[a.ID]
			if tenures[partition] == nil {
				continue
			}
			if s.revision != a.Revision {
				s = sent{a.Revision, time.Now()}
			}
			inherited := fresh[partition] && d.index.StoredBefore(a.ID, tenures[partition].began)
			if inherited || a.Awaiting() && time.Since(s.at) >= d.plan.Load().Repeat-500*time.Millisecond {
				s.at, _ = time.Now(), d.store.Announce(a)
			}
			next[a.ID] = s
		}
		last = next
	}
}
