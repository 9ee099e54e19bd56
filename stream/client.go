package stream

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/wire/dial"
	"github.com/ictal/ictal/internal/wire/names"
)

// ErrNoDaemon is the error of a request that no daemon answered.
var ErrNoDaemon = errors.New("no daemon answered; check that `ictal serve` is running with the same prefix, and that this login may make the request")

// Client is a monitor's or a pager's link to Ictal. Any number of goroutines may use it.
type Client struct {
	conn   *nats.Conn
	prefix string
}

// Connect joins a NATS server. prefix is the daemon's nats.prefix, and is usually empty. Unless options say
// otherwise, the client reconnects for ever, and notices a dead link within seconds.
func Connect(url, prefix string, options ...nats.Option) (*Client, error) {
	if prefix != "" && !names.ValidPrefix(prefix) {
		return nil, fmt.Errorf("the prefix %q is not valid; %s", prefix, names.PrefixRule)
	}
	conn, err := dial.Connect(url, options...)
	if err != nil {
		return nil, err
	}
	return &Client{conn, names.Dotted(prefix)}, nil
}

// Close sends what is still buffered, and ends the connection. It reports whether the server took it all.
func (c *Client) Close() error {
	defer c.conn.Close()
	if !c.conn.IsConnected() {
		return errors.New("the connection to NATS is down, so the last messages may not have been sent")
	}
	if err := c.conn.Flush(); err != nil {
		return err
	}
	return c.refused()
}

// refused is the server's complaint about this login's rights, if it has made one.
func (c *Client) refused() error {
	if err := c.conn.LastError(); errors.Is(err, nats.ErrPermissionViolation) {
		return fmt.Errorf("this login's role does not allow that: %w", err)
	}
	return nil
}

func checkBed(bed string) error {
	if !names.Valid(bed) {
		return fmt.Errorf("%q cannot name a bed; %s", bed, names.Rule)
	}
	return nil
}

// Publish sends a frame for a bed. It refuses one that the daemon would refuse. It does not wait for the server, so
// if the login may not publish the bed, a later call says so. A frame sent while the server is away is lost, unless a
// Publisher sends it.
func (c *Client) Publish(bed string, f *Frame) error {
	if err := errors.Join(checkBed(bed), f.check()); err != nil {
		return err
	}
	msg, err := c.encode(bed, f)
	if err != nil {
		return err
	}
	if err := c.conn.PublishMsg(msg); err != nil {
		return err
	}
	return c.refusedOn(msg.Subject)
}

func (c *Client) encode(bed string, f *Frame) (msg *nats.Msg, err error) {
	msg = &nats.Msg{Subject: c.prefix + "eeg." + bed}
	if f.fitsHeaders() {
		f.encodeBinary(msg)
	} else if msg.Data, err = f.MarshalJSON(); err != nil {
		return nil, err
	}
	if limit := min(maxFrameBytes, int(c.conn.MaxPayload())); msg.Size() > limit {
		return nil, fmt.Errorf("the frame is %d bytes, over the limit of %d; send fewer samples in a frame", msg.Size(), limit)
	}
	return msg, nil
}

// refusedOn is refused, if the complaint is about a subject.
func (c *Client) refusedOn(subject string) error {
	if err := c.refused(); err != nil && strings.Contains(err.Error(), strconv.Quote(subject)) {
		return err
	}
	return nil
}

// pattern is a bed's token in a subject to subscribe to. No bed means all.
func pattern(bed string) (string, error) {
	if bed == "" {
		return "*", nil
	}
	return bed, checkBed(bed)
}

// OnScore calls handle with each score of a bed, or of all if bed is empty, until ctx ends. It returns once the
// server knows of the subscription.
func (c *Client) OnScore(ctx context.Context, bed string, handle func(Score)) error {
	token, err := pattern(bed)
	if err != nil {
		return err
	}
	sub, err := c.conn.Subscribe(c.prefix+"scores."+token, func(msg *nats.Msg) {
		if s := (Score{}); json.Unmarshal(msg.Data, &s) == nil && s.Bed != "" {
			handle(s)
		}
	})
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = sub.Unsubscribe() })
	return errors.Join(c.conn.Flush(), c.refused())
}
