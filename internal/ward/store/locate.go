package store

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/ictal/ictal/stream"
)

// ErrNoFrames says that a bed has none that can be read.
var ErrNoFrames = errors.New("no EEG of this patient is stored")

// Located is a stored frame, decoded.
type Located struct {
	Place
	stream.Frame
}

// End is the signal's time just after the frame.
func (l *Located) End() time.Time {
	return l.Frame.Time.Add(time.Duration(float64(len(l.Samples[0])) / l.Rate * float64(time.Second)))
}

// firstFrom returns a bed's first readable frame from a sequence number on, passing over a few that are not.
func (s *Store) firstFrom(ctx context.Context, bed string, seq uint64) (*Located, error) {
	for range 64 {
		frames, _, err := s.direct(ctx, directRequest{Next: s.frameSubject(s.Partition(bed), bed), Seq: seq})
		if err != nil {
			return nil, err
		}
		if len(frames) == 0 {
			break
		}
		if l := (&Located{Place: frames[0].Place}); l.Decode(frames[0].Header, frames[0].Data) == nil {
			return l, nil
		}
		seq = frames[0].Seq + 1
	}
	return nil, ErrNoFrames
}

// Locate returns the last of a bed's frames, after a sequence number, that starts by a time of the signal's. If none
// does, it returns the first. It searches back from the newest, so a time that the monitor's clock has shown twice is
// taken to be the later one.
func (s *Store) Locate(ctx context.Context, bed string, after uint64, t time.Time) (*Located, error) {
	last, err := s.LastFrame(ctx, bed)
	if err != nil {
		return nil, err
	}
	if last.Seq == 0 {
		return nil, ErrNoFrames
	}
	if after > s.readings.Load()[0].Seq && after > last.Seq { // the server has lost its frames, and numbers them anew
		after = 0
	}
	best, err := s.firstFrom(ctx, bed, after+1)
	if err != nil {
		return nil, err
	}
	for beyond, back := last.Seq+1, uint64(1); beyond-best.Seq > 1; back = min(2*back, last.Seq) {
		probe := beyond - min(back, (beyond-best.Seq)/2)
		found, err := s.firstFrom(ctx, bed, probe)
		switch {
		case err == nil && found.Seq < beyond && !found.Frame.Time.After(t):
			best = found
		case err == nil || errors.Is(err, ErrNoFrames):
			beyond = probe
		default:
			return nil, err
		}
	}
	return best, nil
}

// Extent returns the oldest and the newest of a bed's frames after a sequence number.
func (s *Store) Extent(ctx context.Context, bed string, after uint64) (oldest, newest *Located, err error) {
	if newest, err = s.Locate(ctx, bed, after, time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)); err != nil {
		return nil, nil, err
	}
	if after >= newest.Seq { // as in Locate
		after = 0
	}
	oldest, err = s.firstFrom(ctx, bed, after+1)
	return oldest, newest, err
}

// Whose returns a bed's stay, the name of its present patient, and the frame after which all are theirs.
func (s *Store) Whose(ctx context.Context, bed string) (stay Stay, patient string, after uint64, err error) {
	if stay, err = s.Stay(ctx, bed); err != nil || stay.Admitted() {
		return stay, stay.ID, stay.After, err
	}
	c, err := s.Checkpoint(ctx, Key{Bed: bed})
	if err != nil && !errors.Is(err, ErrDamaged) {
		return stay, "", 0, err
	}
	return stay, stay.Of(c.Session), max(stay.After, c.SessionAfter), nil
}

// LastScore returns a bed's latest score and when the server stored it, or zeros.
func (s *Store) LastScore(ctx context.Context, bed string) (score stream.Score, stored time.Time, err error) {
	msg, err := s.scores.GetLastMsgForSubject(ctx, s.Subject("ictal", KindScore, bed))
	if err != nil {
		return score, stored, unlessMissing(err)
	}
	_ = json.Unmarshal(msg.Data, &score) // only a daemon writes there
	return score, msg.Time, nil
}
