package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Place is a message's place in the stream of frames. Its time is when the server got it.
type Place struct {
	Seq  uint64    `json:"seq"`
	Time time.Time `json:"time"`
}

// Covers reports whether other is at or before p. The time tells a number that was used again, after the server
// lost the end of its stream.
func (p Place) Covers(other Place) bool { return other.Seq <= p.Seq && !other.Time.After(p.Time) }

// Frame is a monitor's message, not yet decoded.
type Frame struct {
	Place
	Header nats.Header
	Data   []byte
}

// LastFrame returns the place of a bed's newest frame, or the zero place.
func (s *Store) LastFrame(ctx context.Context, bed string) (Place, error) {
	frames, _, err := s.direct(ctx, directRequest{Last: s.frameSubject(s.Partition(bed), bed)})
	if len(frames) == 0 {
		return Place{}, err
	}
	return frames[0].Place, err
}

// Intact reports whether a bed's frame is still at its place. If so, the server has not numbered its frames anew since.
func (s *Store) Intact(ctx context.Context, bed string, p Place) (bool, error) {
	if p.Seq == 0 {
		return false, nil
	}
	frames, _, err := s.direct(ctx, directRequest{Next: s.frameSubject(s.Partition(bed), bed), Seq: p.Seq})
	return len(frames) > 0 && frames[0].Seq == p.Seq && frames[0].Time.Equal(p.Time), err
}

// ReadFrames returns some of a bed's frames, in order: those after a sequence number or, if that is 0, those from a
// time on. more says that there are others.
func (s *Store) ReadFrames(ctx context.Context, bed string, after uint64, from time.Time) (frames []Frame, more bool, err error) {
	req := directRequest{Next: s.frameSubject(s.Partition(bed), bed), Batch: 256, MaxBytes: 512 << 10, Seq: after + 1}
	if after == 0 && !from.IsZero() {
		req.Seq, req.From = 0, from
	}
	return s.direct(ctx, req)
}

type directRequest struct {
	Seq      uint64    `json:"seq,omitempty"`
	From     time.Time `json:"start_time,omitzero"`
	Next     string    `json:"next_by_subj,omitempty"`
	Last     string    `json:"last_by_subj,omitempty"`
	Batch    int       `json:"batch,omitempty"`
	MaxBytes int       `json:"max_bytes,omitempty"`
}

// direct uses JetStream's direct get, which needs no consumer, so that a cluster can take over thousands of beds
// without its leaders having to agree on anything.
func (s *Store) direct(ctx context.Context, req directRequest) (frames []Frame, more bool, err error) {
	sub, err := s.Conn.SubscribeSync(s.Conn.NewInbox())
	if err != nil {
		return nil, false, err
	}
	defer sub.Unsubscribe() //nolint:errcheck // it fails only if the connection has closed
	data, err := json.Marshal(req)
	if err != nil {
		return nil, false, err
	}
	if err := s.Conn.PublishRequest("$JS.API.DIRECT.GET."+s.Name("frames"), sub.Subject, data); err != nil {
		return nil, false, err
	}
	var previous uint64
	for {
		msg, err := sub.NextMsgWithContext(ctx)
		// A monitor's headers can make the library drop the server's, or take the frame for a failure.
		if errors.Is(err, nats.ErrNoResponders) || err == nil && len(msg.Header["Nats-Sequence"])+len(msg.Header["Status"]) == 0 {
			if len(frames) > 0 {
				return frames, true, nil
			}
			return s.fromLeader(ctx, req)
		} else if err != nil {
			return nil, false, err
		}
		// The server's headers come after any that the monitor sent under the same names.
		header := func(name string) string { return lastOf(msg.Header[name]) }
		if req.Batch > 0 && header("Nats-Last-Sequence") != "" && header("Nats-Last-Sequence") != strconv.FormatUint(previous, 10) {
			return nil, false, errors.New("part of a batch of frames was lost on its way")
		}
		f := Frame{Header: msg.Header, Data: msg.Data}
		if f.Seq, err = strconv.ParseUint(header("Nats-Sequence"), 10, 64); err != nil {
			if status := header("Status"); status != "204" && status != "404" {
				return nil, false, fmt.Errorf("reading frames: %s %s", status, header("Description"))
			}
			return frames, len(frames) > 0 && header("Nats-Num-Pending") != "0", nil
		}
		if f.Time, err = time.Parse(time.RFC3339Nano, header("Nats-Time-Stamp")); err != nil {
			return nil, false, err
		}
		if frames, previous = append(frames, f), f.Seq; req.Batch == 0 {
			return frames, false, nil
		}
	}
}

// fromLeader reads one frame the slow way, in which its headers come apart from the server's.
func (s *Store) fromLeader(ctx context.Context, req directRequest) (frames []Frame, more bool, err error) {
	req.Batch, req.MaxBytes = 0, 0
	data, err := json.Marshal(req)
	if err != nil {
		return nil, false, err
	}
	msg, err := s.Conn.RequestWithContext(ctx, "$JS.API.STREAM.MSG.GET."+s.Name("frames"), data)
	if err != nil {
		return nil, false, err
	}
	var reply struct {
		Error   *jetstream.APIError
		Message struct {
			Place
			Hdrs, Data []byte
		}
	}
	switch err := json.Unmarshal(msg.Data, &reply); {
	case err != nil:
		return nil, false, err
	case reply.Error == nil:
		header, _ := nats.DecodeHeadersMsg(reply.Message.Hdrs) // without them, the frame is reported as broken
		return []Frame{{reply.Message.Place, header, reply.Message.Data}}, true, nil
	case reply.Error.ErrorCode == jetstream.JSErrCodeMessageNotFound:
		return nil, false, nil
	}
	return nil, false, reply.Error
}

func lastOf(values []string) string {
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1]
}
