package store

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// reading is what the stream of frames said of itself, at a moment of this process's monotonic clock.
type reading struct {
	Place           // its last message, and the server's time
	asked time.Time // no later message had arrived by then
}

// ReadClock compares the server's clock with this process's, for Waited. Call it every second or so.
func (s *Store) ReadClock(ctx context.Context) error {
	asked := time.Now()
	info, err := s.info(ctx, s.Name("frames"))
	if err == nil {
		s.noteClock(asked, info)
	}
	return err
}

func (s *Store) noteClock(asked time.Time, info *jetstream.StreamInfo) {
	latest := reading{Place{info.State.LastSeq, info.TimeStamp}, asked}
	before := latest
	if old := s.readings.Load(); old != nil {
		before = old[0]
	}
	s.readings.Store(&[2]reading{latest, before})
}

// Now is the time by the server's clock.
func (s *Store) Now() time.Time {
	latest := s.readings.Load()[0]
	return latest.Time.Add(time.Since(latest.asked))
}

// Waited is how long ago the server got a frame. This host's wall clock plays no part. The server's may step, so a frame
// that came after a reading is never taken to be older than that reading.
func (s *Store) Waited(frame Place) time.Duration {
	wait := s.Now().Sub(frame.Time)
	for _, r := range s.readings.Load() {
		if frame.Seq > r.Seq {
			wait = min(wait, time.Since(r.asked))
		}
	}
	return max(0, wait)
}
