package clips

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

// The subjects by which a client with no right to JetStream reads clips.
const (
	SubjectList = "control.clips"
	SubjectPart = "control.clip"
)

// ListRequest asks for the alerts that have a clip.
type ListRequest struct {
	From string `json:"from,omitempty"` // the last page's Next
}

// PartRequest asks for the part of a clip that follows a sequence number.
type PartRequest struct {
	ID    string `json:"id"`
	After uint64 `json:"after"`
}

// A page ends after this many alerts, or with the one that takes it past this many bytes.
const (
	pageAlerts = 50
	pageBytes  = 384 << 10
)

// Server answers those requests.
type Server struct{ Store *store.Store }

// List answers SubjectList.
func (s Server) List(ctx context.Context, req ListRequest) (page control.Page[stream.Alert], err error) {
	ids, err := s.Store.Clips(ctx)
	first, _ := slices.BinarySearch(ids, req.From)
	page.Alerts = []stream.Alert{}
	size := 0
	for i, id := range ids[first:] {
		if i == pageAlerts || size > pageBytes {
			page.Next = id
			break
		}
		if a, err := s.Store.Alert(ctx, id); err == nil {
			encoded, _ := json.Marshal(a) // it came from JSON
			page.Alerts, size = append(page.Alerts, a), size+len(encoded)
		} else if !errors.Is(err, store.ErrUnknownAlert) {
			return page, err
		}
	}
	return page, err
}

// Part answers SubjectPart.
func (s Server) Part(ctx context.Context, req PartRequest) (store.ClipPart, error) {
	if _, err := s.Store.Alert(ctx, req.ID); err != nil { // this also keeps a wildcard out of the subject
		return store.ClipPart{}, fmt.Errorf("alert %.100q: %w", req.ID, err)
	}
	return s.Store.NextClipPart(ctx, req.ID, req.After)
}

// Client makes those requests.
type Client struct {
	Conn   *nats.Conn
	Prefix string
}

// List returns every alert that has a clip.
func (c Client) List(ctx context.Context) (all []stream.Alert, err error) {
	for req := (ListRequest{}); ; {
		page, err := ask[control.Page[stream.Alert]](ctx, c, SubjectList, req)
		if all, req.From = append(all, page.Alerts...), page.Next; err != nil || page.Next == "" {
			return all, err
		}
	}
}

// NextClipPart makes the client a source of Parts.
func (c Client) NextClipPart(ctx context.Context, id string, after uint64) (store.ClipPart, error) {
	return ask[store.ClipPart](ctx, c, SubjectPart, PartRequest{id, after})
}

func ask[Reply, Request any](ctx context.Context, c Client, subject string, req Request) (reply Reply, err error) {
	data, err := json.Marshal(req)
	if err != nil {
		return reply, err
	}
	for range 3 { // the daemon that took the request may have died
		try, cancel := context.WithTimeout(ctx, 5*time.Second)
		msg, err := c.Conn.RequestWithContext(try, names.Dotted(c.Prefix)+subject, data)
		cancel()
		var failure control.Failure
		switch refused := c.Conn.LastError(); {
		case errors.Is(refused, nats.ErrPermissionViolation):
			return reply, fmt.Errorf("this login's role does not allow that: %w", refused)
		case errors.Is(err, context.DeadlineExceeded), errors.Is(err, nats.ErrNoResponders):
		case err != nil:
			return reply, err
		case json.Unmarshal(msg.Data, &failure) == nil && failure.Error != "":
			return reply, errors.New(failure.Error)
		default:
			return reply, json.Unmarshal(msg.Data, &reply)
		}
	}
	return reply, stream.ErrNoDaemon
}
