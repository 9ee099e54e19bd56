package daemon

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/ictal/ictal/internal/version"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

func (d *Daemon) diskTrouble() string {
	if d.server == nil {
		return ""
	}
	return d.server.Trouble()
}

// faults gives the watchdog what is known to be wrong, in words for a bed's alert.
func (d *Daemon) faults() (all string, some map[string]string) {
	if cause := cmp.Or(d.diskTrouble(), d.shares.Trouble()); cause != "" {
		all = "The daemon's store has failed: " + cause + "."
	}
	return all, d.beds.Report().Unscored
}

// storeTrouble says why beds cannot be scored, or gives "".
func (d *Daemon) storeTrouble() string {
	if cause := cmp.Or(d.diskTrouble(), d.shares.Trouble(), d.beds.Report().Failure); cause != "" {
		return "beds are not being scored: " + cause
	}
	return ""
}

// unready says why the daemon could not score a bed or list its alerts now, or gives "".
func (d *Daemon) unready() string {
	if !d.store.Conn.IsConnected() {
		return "not connected to NATS"
	}
	if why := cmp.Or(d.storeTrouble(), d.shares.Unready()); why != "" {
		return why
	}
	if err := d.alerts.Ready(); err != nil {
		return "starting: " + err.Error()
	}
	return ""
}

// announce tells others how the daemon is. None of it waits for the server.
func (d *Daemon) announce(ctx context.Context) {
	for round := 0; ; round++ {
		d.problems.Set("store", d.storeTrouble())
		unscored := ""
		if d.watchdog.Unscored() > 0 {
			unscored = "some beds are not being scored; each has an overload alert that says what is known"
		}
		d.problems.Set("beds", unscored)
		if room := d.store.TrendBytes(); room < int64(d.config.Storage.Trends.MaxSize) {
			d.problems.Set("trends", fmt.Sprintf("NATS has room for only %d MiB of trends; give it more, or lower a max_size under storage", room>>20))
		}
		if d.store.Conn.IsConnected() { // otherwise these would be buffered, and tell of a time that has passed
			d.heartbeat()
			if round%5 == 4 {
				d.reportLoad()
			}
		}
		if !retry.Pause(ctx, 2*time.Second) {
			return
		}
	}
}

func (d *Daemon) heartbeat() {
	data, _ := json.Marshal(stream.Heartbeat{
		Daemon: d.name, Time: time.Now(), Beds: d.beds.Count(), Version: version.String(), Partitions: d.shares.Held(), Problems: d.problems.List(),
	})
	_ = d.store.Conn.Publish(d.store.Subject("heartbeat", d.name), data)
}

func (d *Daemon) reportLoad() {
	load := d.metrics.Load()
	load.Daemon, load.Beds = d.name, d.beds.Count()
	if msg, err := store.NewRecord(d.store, store.KindDaemon, d.name, fmt.Sprint(d.name, load.Time.UnixNano()), false, load); err == nil {
		_ = d.store.Conn.PublishMsg(msg)
	}
}

func (d *Daemon) addGauges() {
	m := d.metrics
	m.Gauge("beds", "Beds that this daemon holds.", d.beds.Count)
	m.Gauge("beds_unscored", "Beds that have no recent score, and an alert from this daemon's watchdog.", d.watchdog.Unscored)
	m.Gauge("partitions", "Partitions that this daemon holds.", d.shares.Held)
	m.Gauge("problems", "Things that an operator should put right; heartbeats and the log name them.", func() int { return len(d.problems.List()) })
	m.Gauge("ready", "1 while /readyz says so.", func() int { return 1 - min(len(d.unready()), 1) })
	m.Counter("log_lines_dropped", "Lines of the log that were lost because it was not being read.", d.log.Dropped)
}
