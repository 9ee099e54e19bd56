package clips

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/volts"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// The bounds of a clip.
const (
	beforeOnset = time.Minute
	afterEnd    = time.Minute
	longest     = 15 * time.Minute // from the onset
	largest     = 64 << 20         // bytes; and never over a quarter of the stream
)

// Reaches reports whether a span of the signal lies within the bounds of an alert's clip.
func Reaches(a *stream.Alert, from, to time.Time) bool {
	return !from.Before(a.Onset.Add(-beforeOnset)) && (a.Firing() || !to.After(a.Ended.Add(afterEnd)))
}

var errNoFrames = errors.New("its frames are no longer stored; raise the limits under storage.frames")

// cut adds to one clip the frames that have come since its last part. It is its sequencer's receiver.
type cut struct {
	store    *store.Store
	alert    stream.Alert
	settings detector.Settings
	stay     store.Stay // the bed's present one
	header
	last   uint64 // the sequence number of the last part
	stored bool   // there is one

	start, limit int64       // the indexes that are wanted
	fresh        [][]float32 // the samples from To on
	seq          uint64      // of the frame being read
	over         bool        // nothing more can belong to the clip
}

// extend brings an alert's clip up to date, and reports whether it is finished. raised is the first revision.
func extend(ctx context.Context, s *store.Store, settings detector.Settings, raised store.Change) (finished bool, err error) {
	c := &cut{store: s, settings: settings}
	if c.alert, err = s.Alert(ctx, raised.Alert.ID); err != nil {
		return false, err
	}
	if c.stay, err = s.Stay(ctx, c.alert.Bed); err != nil {
		return false, err
	}
	part, err := s.LastClipPart(ctx, c.alert.ID)
	if c.last, c.stored = part.Seq, part.Seq > 0; c.stored {
		c.header, _, err = decodePart(part.Data)
	} else if err == nil {
		err = c.begin(ctx, raised)
	}
	if err != nil {
		return false, err
	}
	c.bound()
	read, err := c.gather(ctx)
	if err == nil {
		err = c.save(ctx, read)
	}
	if err == nil && !c.stored {
		err = errNoFrames
	}
	abandoned := !c.alert.Firing() && (c.alert.Resolution != "ended" || s.Now().Sub(read.Arrived) > afterEnd)
	return err == nil && (c.over || abandoned), err
}

// frameAt returns the bed's first frame from a sequence number on or, if that is 0, from a time on. It gives nil if there
// is none that can be read.
func (c *cut) frameAt(ctx context.Context, seq uint64, from time.Time) (*stream.Frame, store.Place, error) {
	frames, _, err := c.store.ReadFrames(ctx, c.alert.Bed, max(seq, 1)-1, from)
	for _, stored := range frames {
		if f := new(stream.Frame); f.Decode(stored.Header, stored.Data) == nil {
			return f, stored.Place, nil
		}
	}
	return nil, store.Place{}, err
}

// begin describes the clip after the frame that raised the alert, and finds where to start reading.
func (c *cut) begin(ctx context.Context, raised store.Change) error {
	f, anchor, err := c.frameAt(ctx, raised.FrameSeq, raised.Frame)
	switch {
	case err != nil:
		return err
	case f == nil && c.store.Now().Sub(raised.Frame) < afterEnd:
		return store.ErrConflict // a replica may trail for a moment
	case f == nil || anchor.Time.Sub(raised.Frame).Abs() > time.Second:
		return errNoFrames
	}
	c.header = header{Version: formatVersion, Rate: f.Rate, Channels: c.settings.Aliases.Apply(f.Channels), Declared: f.Session, Anchor: anchor.Seq}
	c.Onset = f.Index + c.samples(c.alert.Onset.Sub(f.Time))
	// Frames may have come faster or slower than real time, and the server's clock may have stepped, so the start is
	// searched for by sequence number.
	for back := uint64(64); back < anchor.Seq; back *= 2 {
		f, place, err := c.frameAt(ctx, anchor.Seq-back, time.Time{})
		early := f != nil && f.Session == c.Declared && f.Index < c.Onset-c.samples(beforeOnset) && f.Time.Before(c.alert.Onset.Add(-beforeOnset))
		if err != nil || early || anchor.Time.Sub(place.Time) > 10*time.Minute {
			c.Read.Seq = anchor.Seq - back - 1
			return err
		}
	}
	return nil
}

func (c *cut) bound() {
	room := min(largest, int64(c.store.Storage.Clips.MaxSize)/4) / int64(sampleBytes*len(c.Channels))
	c.start = c.Onset - min(c.samples(beforeOnset), room/2)
	c.limit = min(c.Onset+c.samples(longest), c.start+room)
	if c.alert.Resolution == "ended" {
		c.limit = min(c.limit, c.Onset+c.samples(c.alert.Ended.Sub(c.alert.Onset)+afterEnd))
	}
	// Frames can be stored faster than they are scored, so the clip may have passed an end that was not yet known.
	c.over = c.stored && c.To >= c.limit
}

// gather reads frames until there are no more, or the clip is full.
func (c *cut) gather(ctx context.Context) (read progress, err error) {
	read = c.Read
	sequencer := dsp.NewSequencer(c.settings.Timing, c)
	sequencer.Rename(c.settings.Aliases)
	sequencer.Restore(read.Position)
	var f stream.Frame
	for more := true; more && !c.over; {
		var frames []store.Frame
		if frames, more, err = c.store.ReadFrames(ctx, c.alert.Bed, read.Seq, c.Read.Arrived); err != nil {
			return read, err
		}
		for _, stored := range frames {
			// Across a discharge, the same monitor may be on another patient.
			another := (c.stay.After < stored.Seq) != (c.stay.After < c.Anchor) && !c.stay.Since.IsZero()
			if another && stored.Seq < c.Anchor {
				read.Seq = stored.Seq
				continue
			}
			if c.over = c.over || another || c.alert.Resolution == "discharged" && stored.Time.After(c.alert.Changed); c.over {
				break
			}
			c.seq = stored.Seq
			if f.Decode(stored.Header, stored.Data) == nil && f.Session == c.Declared && sequencer.Push((*dsp.Frame)(&f), stored.Time) == dsp.Used {
				read.Arrived = stored.Time
			}
			read.Seq = stored.Seq
		}
	}
	sequencer.Flush()
	read.Position = *sequencer.Position()
	return read, nil
}

// Begin drops what came from before the alert's session, and ends the clip at a session after it.
func (c *cut) Begin(*dsp.Frame) {
	if c.seq > c.Anchor {
		c.over = true
	} else {
		c.fresh = nil
	}
}

// Samples keeps those that lie in the clip. Where some are missing, it keeps NaN.
func (c *cut) Samples(f *dsp.Frame, from int64) {
	end := f.Index + int64(f.Len())
	if c.over || !dsp.SameRate(f.Rate, c.Rate) {
		return
	}
	c.over = end >= c.limit && c.seq >= c.Anchor
	if from, end = max(from, c.start), min(end, c.limit); from >= end {
		return
	}
	if c.fresh == nil {
		if c.fresh = make([][]float32, len(c.Channels)); !c.stored {
			c.First, c.To = from, from
		}
	}
	next, same := c.To+int64(len(c.fresh[0])), slices.Equal(f.Channels, c.Channels)
	scale, _ := volts.Microvolts(f.Unit)
	for channel, label := range c.Channels {
		column := channel
		if !same {
			column = slices.Index(f.Channels, label)
		}
		for i := next; i < end; i++ {
			v := float32(math.NaN())
			if i >= from && column >= 0 {
				v = scale * f.Samples[column][i-f.Index]
			}
			c.fresh[channel] = append(c.fresh[channel], v)
		}
	}
}

// save stores what was gathered. Only the last part moves the progress on, so that a crash leaves no hole. So does
// none of a finished clip, whose progress may lie in another session.
func (c *cut) save(ctx context.Context, read progress) error {
	for len(c.fresh) > 0 && len(c.fresh[0]) > 0 {
		n := min(len(c.fresh[0]), partBytes/sampleBytes/len(c.fresh))
		part := make([][]float32, len(c.fresh))
		for i, x := range c.fresh {
			part[i], c.fresh[i] = x[:n], x[n:]
		}
		if c.From, c.To = c.To, c.To+int64(n); len(c.fresh[0]) == 0 && !c.over {
			c.Read = read
		}
		data, err := encodePart(c.header, part)
		if err != nil {
			return err
		}
		if c.last, err = c.store.AppendClip(ctx, c.alert.ID, c.last, data); err != nil {
			return err
		}
		c.stored = true
	}
	return nil
}
