package stream

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

// sender gets one frame at a time stored. The server publishes the headers of each frame that it stores to
// stored.<bed>, and the next frame waits for that receipt. With more under way, one could be stored after a lost one,
// and the daemon would give the lost one up.
type sender struct {
	client   *Client
	bed      string
	tell     func(string)
	sub      *nats.Subscription // nil if the login may not have receipts
	receipts chan *nats.Msg

	name      string // tells this sender's receipts from another's
	sent      uint64
	roundTrip time.Duration // the last one's
	waiting   time.Time     // since when nothing has been stored; zero while all is well
	told      bool
}

const (
	headerReceipt = "Eeg-Receipt"
	// A frame is sent again this often. The daemon drops any that comes twice.
	resendEvery = 400 * time.Millisecond
	tellAfter   = 3 * time.Second

	unconfirmedCure = "check that `ictal serve` is running, with the same prefix, and is no older than this program"
)

func newSender(c *Client, bed string, tell func(string)) (s *sender, err error) {
	s = &sender{client: c, bed: bed, tell: tell, receipts: make(chan *nats.Msg, 256), name: rand.Text()[:8]}
	subject := c.prefix + "stored." + bed
	if s.sub, err = c.conn.ChanSubscribe(subject, s.receipts); err != nil {
		return nil, err
	}
	if c.conn.IsConnected() && c.conn.Flush() == nil && c.refusedOn(subject) != nil {
		s.close()
		tell("this login may not subscribe to " + subject + ", so frames can be lost while a cluster elects a leader; allow that in its role")
	}
	return s, nil
}

func (s *sender) close() {
	if s.sub != nil {
		_ = s.sub.Unsubscribe() // it fails only if the connection has closed
		s.sub = nil
	}
}

// deliver returns nil once the frame is stored.
func (s *sender) deliver(ctx context.Context, f *Frame) error {
	msg, err := s.client.encode(s.bed, f)
	if err != nil {
		return err
	}
	s.sent++
	receipt := fmt.Sprintf("%s-%d", s.name, s.sent)
	if msg.Header == nil {
		msg.Header = nats.Header{}
	}
	msg.Header.Set(headerReceipt, receipt)
	if s.waiting.IsZero() {
		s.waiting = time.Now()
	}
	for conn := s.client.conn; ctx.Err() == nil; {
		if conn.IsClosed() {
			return errors.Join(nats.ErrConnectionClosed, conn.LastError())
		}
		// While the link is down, the client would only pile up copies.
		sent := conn.IsConnected() && conn.PublishMsg(msg) == nil
		stored := s.confirmed(ctx, receipt, sent)
		if err := s.client.refusedOn(msg.Subject); err != nil {
			return err
		}
		s.report(stored)
		if stored {
			return nil
		}
	}
	return ctx.Err()
}

// confirmed waits for a while. Without receipts, it must do that the server has read the frame.
func (s *sender) confirmed(ctx context.Context, receipt string, sent bool) bool {
	began := time.Now()
	ctx, cancel := context.WithTimeout(ctx, resendEvery+min(2*s.roundTrip, time.Second))
	defer cancel()
	if s.sub == nil && sent && s.client.conn.FlushWithContext(ctx) == nil {
		return true
	}
	for {
		select {
		case <-ctx.Done():
			return false
		case msg := <-s.receipts:
			if msg.Header.Get(headerReceipt) == receipt {
				s.roundTrip = time.Since(began)
				return true
			}
		}
	}
}

func (s *sender) report(stored bool) {
	waited := time.Since(s.waiting)
	switch {
	case stored && s.told:
		s.tell(fmt.Sprintf("the server is storing frames again after %v; sending those that waited", waited.Round(time.Second)))
	case !stored && !s.told && waited >= tellAfter:
		s.tell("the server is not storing frames, so they are being kept here; " + unconfirmedCure)
	}
	s.told = !stored && waited >= tellAfter
	if stored {
		s.waiting = time.Time{}
	}
}
