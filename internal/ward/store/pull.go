package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/wire/names"
)

// Delivery is a message of a partition: a frame, or a tick.
type Delivery struct {
	Frame
	Bed string // empty for a tick; it may not be a valid name
	// Number rises by one with each delivery, unless some went astray or to another daemon.
	Number uint64
}

// A request for messages goes out this often, and whenever a batch has come. Several are waiting at any time.
const (
	pullInterval = 250 * time.Millisecond
	pullBatch    = 128
	pullQueue    = 8 * pullBatch
	pullBytes    = 12 << 20 // above the largest message that a server takes
	unpinned     = "none"
)

// Pull hands over a partition's messages while the server has it pinned to this daemon, and waits for the pin if
// another has it. It returns when the pin is lost, the server refuses, deliver fails, or ctx ends.
//
// It speaks to the server itself because the client library reads a status and the pin from a message's headers. A
// monitor can set those, and so could stop the other beds of its partition.
func (s *Store) Pull(ctx context.Context, partition int, deliver func(Delivery) error) error {
	inbox, messages := s.Conn.NewInbox(), make(chan *nats.Msg, pullQueue)
	sub, err := s.Conn.ChanSubscribe(inbox+".*", messages)
	if err != nil {
		return err
	}
	defer sub.Unsubscribe() //nolint:errcheck // it fails only if the connection has closed
	pin := ""
	// The reply subject names the pin, so that the refusal of an old one is not taken for the loss of this one.
	reply := func() string { return inbox + "." + cmp.Or(pin, unpinned) }
	request := func() {
		if s.Conn.IsConnected() { // otherwise they would pile up
			_ = s.Conn.PublishRequest("$JS.API.CONSUMER.MSG.NEXT."+s.Name("frames")+"."+consumerName(partition), reply(),
				fmt.Appendf(nil, `{"batch":%d,"max_bytes":%d,"expires":%d,"group":%q,"id":%q}`, pullBatch, pullBytes, time.Second, pinGroup, pin))
		}
	}
	request()
	_ = s.Tick(partition) // the pin comes with the first message
	again := time.NewTicker(pullInterval)
	defer again.Stop()
	for received := 0; ; {
		var msg *nats.Msg
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-again.C:
			request()
			continue
		case msg = <-messages:
		}
		meta, err := msg.Metadata()
		if err != nil { // the server's own word, such as that a request has run out, or that there is an election
			if msg.Header.Get("Status") == "423" && msg.Subject == reply() {
				return errors.New("the partition is no longer pinned to this daemon")
			}
			if why := msg.Header.Get("Description"); msg.Header.Get("Status") == "400" || strings.HasPrefix(why, "Exceeded MaxRequest") {
				return fmt.Errorf("%w: it refuses to deliver frames (%s); raise or remove that limit in its jetstream block", ErrRefused, why)
			}
			continue
		}
		if id := lastOf(msg.Header["Nats-Pin-Id"]); id != pin && names.Valid(id) {
			pin = id
			request()
		} else if received++; received%pullBatch == 0 {
			request()
		}
		d := Delivery{Frame: Frame{Place{meta.Sequence.Stream, meta.Timestamp}, msg.Header, msg.Data}, Number: meta.Sequence.Consumer}
		if bed, isFrame := s.bedOf(msg.Subject); isFrame {
			d.Bed = bed
		}
		if err := deliver(d); err != nil {
			return err
		}
	}
}
