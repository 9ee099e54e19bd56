package stream

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/wire/control"
)

const (
	// requestTimeout covers the election of a new leader in a cluster.
	requestTimeout = 15 * time.Second
	// While the daemons move from a dead server to another, nobody listens.
	reconnectGrace = 2 * time.Second
	askAgain       = 100 * time.Millisecond
)

// ask sends a request, and repeats it for a moment if nobody listens.
func (c *Client) ask(ctx context.Context, subject string, data []byte) (*nats.Msg, error) {
	for began := time.Now(); ; {
		msg, err := c.conn.RequestWithContext(ctx, c.prefix+subject, data)
		if !errors.Is(err, nats.ErrNoResponders) || time.Since(began) > reconnectGrace {
			return msg, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(askAgain):
		}
	}
}

func request[Request, Reply any](ctx context.Context, c *Client, subject string, req Request) (reply Reply, err error) {
	data, err := json.Marshal(req)
	if err != nil {
		return reply, err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	// Every request is safe to repeat, and the daemon that took the first may have died.
	for patience := 3 * time.Second; ; patience *= 2 {
		try, cancel := context.WithTimeout(ctx, patience)
		msg, err := c.ask(try, subject, data)
		cancel()
		switch timedOut := errors.Is(err, context.DeadlineExceeded); {
		case timedOut && c.refused() != nil:
			return reply, c.refused()
		case timedOut && ctx.Err() == nil:
			continue
		case timedOut, errors.Is(err, nats.ErrNoResponders):
			return reply, ErrNoDaemon
		case err != nil:
			return reply, err
		}
		if failure := (control.Failure{}); json.Unmarshal(msg.Data, &failure) == nil && failure.Error != "" {
			return reply, errors.New(failure.Error)
		}
		return reply, json.Unmarshal(msg.Data, &reply)
	}
}

// Alerts returns the alerts of a bed, or of all if bed is empty, that are firing or that are of high priority and
// not yet acknowledged.
func (c *Client) Alerts(ctx context.Context, bed string) ([]Alert, error) {
	return c.alerts(ctx, control.Alerts{Bed: bed})
}

func (c *Client) alerts(ctx context.Context, req control.Alerts) (all []Alert, err error) {
	for {
		page, err := request[control.Alerts, control.Page[Alert]](ctx, c, control.SubjectAlerts, req)
		if all = append(all, page.Alerts...); err != nil || page.Next == "" {
			return all, err
		}
		req.From = page.Next
	}
}

// Acknowledge records that someone has seen an alert, and returns the alert with its reviews.
func (c *Client) Acknowledge(ctx context.Context, id string, ack Acknowledgement) (Alert, error) {
	return request[control.Ack, Alert](ctx, c, control.SubjectAck, control.Ack{ID: id, By: ack.By, Note: ack.Note, Verdict: ack.Verdict})
}

// Discharge ends a stay, resolves the bed's alerts and makes the daemon forget it. It returns the alerts that it resolved.
func (c *Client) Discharge(ctx context.Context, bed, by string) ([]Alert, error) {
	page, err := request[control.Discharge, control.Page[Alert]](ctx, c, control.SubjectDischarge, control.Discharge{Bed: bed, By: by})
	return page.Alerts, err
}
