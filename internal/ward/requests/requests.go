// Package requests answers what clients ask of a daemon on NATS.
package requests

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/ictal/ictal/internal/wire/control"
)

// maxRequests may be waiting for each subject, and as many under way.
const maxRequests = 256

// Handler carries out one request, and replies.
type Handler func(context.Context, *nats.Msg)

// Listen subscribes to a subject, and returns what serves it until its context ends. Every daemon gets each request,
// because a queue group would go on handing them to one that is frozen. mine says whether this one is to answer.
func Listen(conn *nats.Conn, subject string, mine func(context.Context) bool, handle Handler) (serve func(context.Context), err error) {
	requests := make(chan *nats.Msg, maxRequests) // the connection's error handler counts what is dropped
	sub, err := conn.ChanSubscribe(subject, requests)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context) {
		var running errgroup.Group
		running.SetLimit(maxRequests)
		for ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case msg := <-requests:
				running.Go(func() error {
					if toInbox(msg) && mine(ctx) {
						handle(ctx, msg)
					}
					return nil
				})
			}
		}
		_ = sub.Unsubscribe() // it fails only if the connection has closed
		_ = running.Wait()
	}, nil
}

// toInbox reports whether a request may be answered. The server does not check a reply subject against the sender's
// rights, so any other could make the daemon publish where the sender may not.
func toInbox(msg *nats.Msg) bool {
	return strings.HasPrefix(msg.Reply, "_INBOX") || strings.HasPrefix(msg.Reply, "_R_.") // the latter comes from another account
}

// JSON makes a handler of a function that takes a request and gives its reply.
func JSON[Request, Reply any](handle func(context.Context, Request) (Reply, error)) Handler {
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
		as := map[reflect.Kind]string{reflect.String: "text", reflect.Slice: "a list"}[wrong.Type.Kind()]
		return req, fmt.Errorf("%s is a JSON %s; send it as %s", wrong.Field, wrong.Value, cmp.Or(as, "a number"))
	}
	return req, fmt.Errorf("the request is not the JSON object that %s takes", msg.Subject)
}
