package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/ictal/ictal/internal/version"
	"github.com/ictal/ictal/internal/ward/store"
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
		d.pulse.beat()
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
