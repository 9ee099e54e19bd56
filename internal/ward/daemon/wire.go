package daemon

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/alerts"
	"github.com/ictal/ictal/internal/ward/beds"
	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/ward/influx"
	"github.com/ictal/ictal/internal/ward/learner"
	"github.com/ictal/ictal/internal/ward/notify"
	"github.com/ictal/ictal/internal/ward/requests"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/shares"
	"github.com/ictal/ictal/internal/ward/stays"
	"github.com/ictal/ictal/internal/ward/watchdog"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

// assemble makes the parts, and starts none.
func (d *Daemon) assemble(ctx context.Context) (err error) {
	d.shares = shares.New(d.store, d.name, func(partition int) shares.Holder { return d.beds.Hold(partition) }, d.log.Logger)
	d.alerts = alerts.New(alerts.Options{
		Store: d.store, Daemon: d.name, HeldSince: d.shares.HeldSince, Changed: d.noteAlert, Broken: d.diskTrouble,
		Repeat:     func() time.Duration { return d.plan.Load().Repeat },
		SoundAgain: func() time.Duration { return d.plan.Load().SoundAgain },
	})
	d.stays = stays.New(stays.Options{Store: d.store, Alerts: d.alerts, Plan: d.plan.Load, Changed: func(bed string) { d.beds.PatientChanged(bed) }})
	d.beds = beds.New(beds.Options{
		Store: d.store, Alerts: d.alerts, Plan: d.plan.Load, Expected: d.stays.Expected, Metrics: d.metrics, Log: d.log.Logger, Misnamed: d.misnamed,
	})
	d.learner = learner.New(learner.Options{
		Store: d.store, Plan: d.plan.Load, Log: d.log.Logger, CarryOut: d.alerts.CarryOut, Describe: d.stays.Describe, Busy: d.beds.Busy,
		Changed: func(changed string) { d.beds.Reopen(func(bed string) bool { return bed == changed }) },
		Problem: func(message string) { d.problems.Set("learn", message) },
	})
	d.watchdog = watchdog.New(watchdog.Options{
		Store: d.store, Alerts: d.alerts, Plan: d.plan.Load, Expected: d.stays.Expected, Faults: d.faults,
		Holds: func(bed string) bool { return !d.shares.HeldSince(bed).IsZero() },
	})
	d.addGauges()
	d.notifier, err = notify.New(ctx, notify.Options{
		Store: d.store, Alerts: d.alerts, Patient: d.stays.PatientOf, PageURL: d.publicURL(), Problem: d.problems.Set, Registry: d.metrics.Registry,
		Routes:   func() []config.Route { return d.plan.Load().Notify },
		Leads:    func() bool { return d.shares.Leads(d.diskTrouble() != "") },
		Watching: func() bool { return d.unready() == "" && d.watchdog.Content() },
	})
	return err
}

// run starts the parts. They stop in the opposite order, so each outlasts those that feed it.
func (d *Daemon) run() error {
	if d.config.Influx.URL != "" {
		d.spawn(influx.NewWriter(d.config.Influx, d.store, d.log.Logger, d.metrics.Points, d.problems).Run)
	}
	d.spawn(d.alerts.Run, d.stays.Run, d.beds.Run, d.readClock)
	d.spawn(d.shares.Run)
	d.spawn(d.notifier.Run)
	watch, err := d.watchdog.Listen()
	if err != nil {
		return err
	}
	keeper := clips.Keeper{
		Store: d.store, Log: d.log.Logger,
		Settings: d.Settings,
		Problem:  func(message string) { d.problems.Set("clips", message) },
		Count:    func(result string) { d.metrics.Clips.WithLabelValues(result).Inc() },
	}
	d.spawn(watch, keeper.Run, d.learner.Run)
	if err := d.serveRequests(); err != nil {
		return err
	}
	if err := d.subscribeAll(); err != nil {
		return err
	}
	d.spawn(d.announce)
	return d.store.Conn.Flush()
}

func (d *Daemon) readClock(ctx context.Context) {
	retry.Every(ctx, time.Second, retry.Attempt, func(ctx context.Context) { _ = d.store.ReadClock(ctx) }) // the last reading will do
}

func (d *Daemon) serveRequests() error {
	stored := clips.Server{Store: d.store}
	for subject, handle := range map[string]requests.Handler{
		control.SubjectAlerts: requests.JSON(d.alerts.List), control.SubjectAck: requests.JSON(d.alerts.Acknowledge),
		control.SubjectDischarge: requests.JSON(d.Discharge), control.SubjectBeds: requests.JSON(d.stays.List),
		control.SubjectAdmit: requests.JSON(d.stays.Admit), control.SubjectPause: requests.JSON(d.stays.Pause), control.SubjectMark: requests.JSON(d.stays.Mark),
		control.SubjectUnlearn: requests.JSON(d.learner.Unlearn), clips.SubjectList: requests.JSON(stored.List), clips.SubjectPart: requests.JSON(stored.Part),
	} {
		serve, err := requests.Listen(d.store.Conn, d.store.Subject(subject), d.shares.MustAnswer, handle)
		if err != nil {
			return err
		}
		d.spawn(serve)
	}
	return nil
}

func (d *Daemon) subscribeAll() error {
	handlers := d.alerts.Handlers()
	handlers["heartbeat.*"] = d.shares.Heartbeat
	handlers[stays.SubjectChanged] = func(*nats.Msg) { d.stays.Wake() }
	for subject, handle := range handlers {
		if err := d.subscribe(subject, "", handle); err != nil {
			return err
		}
	}
	if err := d.subscribe("alerts.*.*", "", d.notifier.Heard); err != nil {
		return err
	}
	return d.subscribe("eeg.*.>", "ictal", func(msg *nats.Msg) {
		d.metrics.Refused.Inc()
		d.misnamed(strings.TrimPrefix(msg.Subject, d.store.Subject("eeg.")))
	})
}

// subscribe lasts until Stop. The connection's error handler counts what is dropped.
func (d *Daemon) subscribe(subject, queue string, handle nats.MsgHandler) error {
	sub, err := d.store.Conn.QueueSubscribe(d.store.Subject(subject), queue, handle)
	if err != nil {
		return err
	}
	d.stops = append(d.stops, func() { _ = sub.Unsubscribe() })
	return sub.SetPendingLimits(10_000, 16<<20)
}

// misnamed reports frames under a name that no bed can have, and so no alert either.
func (d *Daemon) misnamed(name string) {
	d.problems.Happened("name", fmt.Sprintf("frames for %.80q are not being scored, because that cannot name a bed; %s", name, names.Rule))
}

func (d *Daemon) noteAlert(a stream.Alert) {
	d.metrics.Alerts.WithLabelValues(a.Kind, a.Reason, a.State).Inc()
	d.log.Info("alert "+a.State, "bed", a.Bed, "reason", a.Reason, "priority", a.Priority, "id", a.ID, "message", a.Message)
}
