package daemon

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/control"
	"github.com/ictal/ictal/internal/names"
	"github.com/ictal/ictal/internal/store"
	"github.com/ictal/ictal/stream"
)

const (
	requestLimit = 12 * time.Second // covers an election
	maxRequests  = 256              // waiting, for each subject
	maxBy        = 128              // characters
	maxNote      = 2000
)

// subjectReopen tells whichever daemon holds a bed that its checkpoint has been replaced.
const subjectReopen = "ictal.reopen"

func (d *Daemon) subscribe() error {
	ctx, cancel := context.WithCancel(context.Background())
	var subs []*nats.Subscription
	d.stops = append(d.stops, func() {
		for _, sub := range subs {
			_ = sub.Unsubscribe()
		}
		cancel()
	})
	for _, s := range []struct {
		subject, queue string
		handle         nats.MsgHandler
	}{
		{control.SubjectAlerts, "ictal", answer(ctx, d.listAlerts)},
		{control.SubjectAck, "ictal", answer(ctx, d.Acknowledge)},
		{control.SubjectDischarge, "ictal", answer(ctx, d.Discharge)},
		{subjectReopen, "", func(msg *nats.Msg) { d.reopen(func(bed string) bool { return bed == string(msg.Data) }) }},
		{"heartbeat.*", "", d.peers.hear},
		{"eeg.*.>", "ictal", func(msg *nats.Msg) {
			d.metrics.refused.Inc()
			d.refuseName(strings.TrimPrefix(msg.Subject, d.store.Subject("eeg.")))
		}},
	} {
		sub, err := d.store.Conn.QueueSubscribe(d.store.Subject(s.subject), s.queue, s.handle)
		if err != nil {
			return err
		}
		_ = sub.SetPendingLimits(maxRequests, 16<<20) // the error handler counts what is dropped
		subs = append(subs, sub)
	}
	return d.store.Conn.Flush()
}

// reopen has each chosen bed that this daemon holds start again from its checkpoint.
func (d *Daemon) reopen(chosen func(bed string) bool) {
	for _, p := range d.partitions {
		for _, b := range p.held() {
			if chosen(b.name) {
				signal(b.reopen)
			}
		}
	}
}

// answer serves one kind of request. It replies only to an inbox: the server does not check a reply subject against
// the sender's rights, so any other could make the daemon publish where the sender may not.
func answer[Request, Reply any](ctx context.Context, handle func(context.Context, Request) (Reply, error)) nats.MsgHandler {
	return func(msg *nats.Msg) {
		if !strings.HasPrefix(msg.Reply, "_INBOX") && !strings.HasPrefix(msg.Reply, "_R_.") { // the latter comes from another account
			return
		}
		var req Request
		var data []byte
		err := json.Unmarshal(msg.Data, &req)
		if err != nil && len(msg.Data) > 0 {
			err = fmt.Errorf("the request is not the JSON object that %s takes: %w", msg.Subject, err)
		} else {
			var reply Reply
			if reply, err = handle(ctx, req); err == nil {
				data, err = json.Marshal(reply)
			}
		}
		if err != nil {
			data, _ = json.Marshal(control.Failure{Error: err.Error()})
		}
		_ = msg.Respond(data)
	}
}

// settle is persist for a request, which cannot wait for ever. An unknown alert is an answer, not a failure.
func (d *Daemon) settle(ctx context.Context, op func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	var last error
	if persist(ctx, nil, func(ctx context.Context) error {
		if last = op(ctx); errors.Is(last, store.ErrUnknownAlert) || last != nil && d.diskTrouble() != "" {
			return nil
		} else if errors.Is(last, store.ErrConflict) {
			return errors.New("try again")
		}
		return last
	}) != nil || last != nil && !errors.Is(last, store.ErrUnknownAlert) {
		return fmt.Errorf("the store is not working, so the request may not have been carried out: %s", d.cause(last))
	}
	return last
}

// OpenAlerts lists the alerts of a bed, or of all, that need attention, as of the index's last refresh.
func (d *Daemon) OpenAlerts(bed string) []stream.Alert {
	return append(d.index.Open(bed), d.notices.alerts(bed)...)
}

func (d *Daemon) listAlerts(ctx context.Context, req control.Alerts) (page control.Page[stream.Alert], err error) {
	if req.Bed != "" && !names.Valid(req.Bed) {
		return page, fmt.Errorf("bed is not a valid name; %s", names.Rule)
	}
	if len(req.Also) > control.MaxAlso {
		return page, fmt.Errorf("also has %d ids; send at most %d", len(req.Also), control.MaxAlso)
	}
	// With a full disk nothing has changed since the last refresh, and the notices are what a clinician needs most.
	if err := d.settle(ctx, d.index.Refresh); err != nil && d.diskTrouble() == "" {
		return page, err
	}
	alerts := d.OpenAlerts(req.Bed)
	for _, id := range req.Also {
		if !slices.ContainsFunc(alerts, func(a stream.Alert) bool { return a.ID == id }) {
			if a, err := d.store.Alert(ctx, id); err == nil {
				alerts = append(alerts, a)
			} else if !errors.Is(err, store.ErrUnknownAlert) {
				return page, err
			}
		}
	}
	return paginate(alerts, req.From, int(d.store.Conn.MaxPayload())*3/4), nil
}

func paginate(alerts []stream.Alert, from string, bytes int) control.Page[stream.Alert] {
	slices.SortFunc(alerts, func(a, b stream.Alert) int { return strings.Compare(a.ID, b.ID) })
	alerts = slices.DeleteFunc(alerts, func(a stream.Alert) bool { return a.ID < from })
	for i, a := range alerts {
		encoded, _ := json.Marshal(a)
		if bytes -= len(encoded) + 1; bytes < 0 && i > 0 {
			return control.Page[stream.Alert]{Alerts: alerts[:i], Next: a.ID}
		}
	}
	return control.Page[stream.Alert]{Alerts: alerts}
}

func checkBy(by string) error {
	if strings.TrimSpace(by) == "" || utf8.RuneCountInString(by) > maxBy {
		return fmt.Errorf("by is missing or too long; give the person's name, in up to %d characters", maxBy)
	}
	return nil
}

// Acknowledge stores an acknowledgement, and returns the alert. Repeating it changes nothing.
func (d *Daemon) Acknowledge(ctx context.Context, req control.Ack) (a stream.Alert, err error) {
	switch {
	case req.ID == "":
		return a, errors.New("id is missing; give the id of the alert")
	case utf8.RuneCountInString(req.Note) > maxNote:
		return a, fmt.Errorf("note is too long; keep it to %d characters", maxNote)
	case req.Verdict != "" && !slices.Contains(control.Verdicts, req.Verdict):
		return a, fmt.Errorf("verdict is %.40q; give seizure, not_seizure or unsure", req.Verdict)
	}
	if err := checkBy(req.By); err != nil {
		return a, err
	}
	acknowledge := func(a *stream.Alert) bool {
		next := stream.Acknowledgement{By: req.By, At: time.Now(), Note: req.Note, Verdict: req.Verdict}
		if old := a.Acknowledged; old != nil {
			// Someone who only silences an alert must not wipe out a colleague's review.
			if req.Note == "" && req.Verdict == "" || old.By == req.By && old.Note == req.Note && old.Verdict == req.Verdict {
				return false
			}
			next.Note, next.Verdict = cmp.Or(req.Note, old.Note), cmp.Or(req.Verdict, old.Verdict)
		}
		a.Acknowledged = &next
		return true
	}
	if a, ok := d.notices.edit(req.ID, acknowledge); ok {
		return a, nil
	}
	err = d.settle(ctx, func(ctx context.Context) (err error) {
		a, err = d.store.Edit(ctx, req.ID, acknowledge)
		return err
	})
	if errors.Is(err, store.ErrUnknownAlert) {
		err = fmt.Errorf("no alert has the id %.100q; `ictal watch` shows the ids of those that are open", req.ID)
	}
	return a, err
}

// Discharge makes every daemon forget a bed, and returns the alerts that this resolved.
func (d *Daemon) Discharge(ctx context.Context, req control.Discharge) (page control.Page[stream.Alert], err error) {
	if !names.Valid(req.Bed) {
		return page, fmt.Errorf("bed is missing or not a valid name; %s", names.Rule)
	}
	if err := checkBy(req.By); err != nil {
		return page, err
	}
	known := false
	page.Alerts = []stream.Alert{}
	err = d.settle(ctx, func(ctx context.Context) (err error) {
		if known, err = d.store.Vacate(ctx, req.Bed); err != nil || !known {
			return err
		}
		resolved, err := d.resolveAll(ctx, req.Bed, "discharged")
		page.Alerts = append(page.Alerts, resolved...)
		return errors.Join(err, d.store.Conn.Publish(d.store.Subject(subjectReopen), []byte(req.Bed)))
	})
	if err == nil && !known {
		return page, fmt.Errorf("no bed is called %s; check the name", req.Bed)
	}
	if err == nil {
		d.log.Info("discharged", "bed", req.Bed, "by", req.By)
	}
	return page, err
}

// resolveAll resolves a bed's alerts from outside its pipeline.
func (d *Daemon) resolveAll(ctx context.Context, bed, resolution string) (resolved []stream.Alert, err error) {
	if err := d.index.Refresh(ctx); err != nil {
		return nil, err
	}
	for _, open := range d.index.Open(bed) {
		if !open.Firing() {
			continue
		}
		a, err := d.store.Edit(ctx, open.ID, func(a *stream.Alert) bool {
			if !a.Firing() {
				return false
			}
			if a.State, a.Resolution, a.Ended = "resolved", resolution, time.Now(); a.Ended.Before(a.Raised) {
				a.Ended = a.Raised // a fast replay runs ahead of the clock
			}
			return true
		})
		if err != nil {
			return resolved, err
		}
		d.noteAlert(a)
		resolved = append(resolved, a)
	}
	return resolved, nil
}
