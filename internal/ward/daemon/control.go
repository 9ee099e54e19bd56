package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
)

const (
	requestLimit = 12 * time.Second // covers an election
	maxRequests  = 256              // under way, for each subject
)

// subjectReopen tells whichever daemon holds a bed that its checkpoint has been replaced.
const subjectReopen = "ictal.reopen"

func (d *Daemon) subscribe() error {
	var subs []*nats.Subscription
	d.stops = append(d.stops, func() {
		for _, sub := range subs {
			_ = sub.Unsubscribe()
		}
	})
	for subject, serve := range map[string]func(context.Context, *nats.Msg){
		control.SubjectAlerts: answer(d.listAlerts), control.SubjectAck: answer(d.Acknowledge), control.SubjectDischarge: answer(d.Discharge),
		clips.SubjectList: answer(clips.Server{Store: d.store}.List), clips.SubjectPart: answer(clips.Server{Store: d.store}.Part),
	} {
		requests := make(chan *nats.Msg, maxRequests) // the connection's error handler counts what is dropped
		sub, err := d.store.Conn.ChanSubscribe(d.store.Subject(subject), requests)
		if err != nil {
			return err
		}
		subs = append(subs, sub)
		d.spawn(func(ctx context.Context) { d.serve(ctx, requests, serve) })
	}
	for _, s := range []struct {
		subject, queue string
		handle         nats.MsgHandler
	}{
		{subjectReopen, "", func(msg *nats.Msg) { d.reopen(func(bed string) bool { return bed == string(msg.Data) }) }},
		{subjectNotice, "", d.notices.hear},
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
		_ = sub.SetPendingLimits(maxNotices, 16<<20)
		subs = append(subs, sub)
	}
	return d.store.Conn.Flush()
}

// serve takes only requests that reply to an inbox. The server does not check a reply subject against the sender's
// rights, so any other could make the daemon publish where the sender may not.
func (d *Daemon) serve(ctx context.Context, requests <-chan *nats.Msg, handle func(context.Context, *nats.Msg)) {
	var running errgroup.Group
	running.SetLimit(maxRequests)
	for {
		select {
		case <-ctx.Done():
			_ = running.Wait()
			return
		case msg := <-requests:
			if strings.HasPrefix(msg.Reply, "_INBOX") || strings.HasPrefix(msg.Reply, "_R_.") { // the latter comes from another account
				running.Go(func() error {
					if d.mustAnswer(ctx) {
						handle(ctx, msg)
					}
					return nil
				})
			}
		}
	}
}

func answer[Request, Reply any](handle func(context.Context, Request) (Reply, error)) func(context.Context, *nats.Msg) {
	return func(ctx context.Context, msg *nats.Msg) {
		var reply Reply
		var data []byte
		req, err := decodeRequest[Request](msg)
		if err == nil {
			reply, err = handle(ctx, req)
		}
		if err == nil {
			data, err = json.Marshal(reply)
		}
		if err != nil && ctx.Err() != nil {
			return // this daemon is stopping, so another will answer
		} else if err != nil {
			data, _ = json.Marshal(control.Failure{Error: err.Error()})
		}
		_ = msg.Respond(data)
	}
}

func decodeRequest[Request any](msg *nats.Msg) (req Request, err error) {
	var wrong *json.UnmarshalTypeError
	switch err := json.Unmarshal(msg.Data, &req); {
	case err == nil || len(msg.Data) == 0:
		return req, nil
	case errors.As(err, &wrong) && wrong.Field != "":
		return req, fmt.Errorf("%s is a JSON %s; send it as text", wrong.Field, wrong.Value)
	}
	return req, fmt.Errorf("the request is not the JSON object that %s takes", msg.Subject)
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
