package clips

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/volts"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// Source is a patient's stored frames: those of a bed after a sequence number.
type Source struct {
	Store   *store.Store
	Bed     string
	After   uint64
	Aliases dsp.Aliases
	// Rest, if set, is called before each batch of frames, so that a reader who is in no hurry can give way.
	Rest func(context.Context)
}

// maxStretchFrames bounds the reading for one stretch, however small or repeated a monitor's frames are.
const maxStretchFrames = 50_000

// ErrTooLarge refuses a stretch that would take more memory than a clip may.
var ErrTooLarge = errors.New("that much EEG is too large to read at once; ask for less")

// Stretch returns the EEG between two times of the signal's, with NaN wherever there is none. Its onset is the first of
// them. If there is none at all, the error is store.ErrNoFrames.
func (s Source) Stretch(ctx context.Context, from, to time.Time) (*Clip, error) {
	first, err := s.Store.Locate(ctx, s.Bed, s.After, from)
	if err != nil {
		return nil, err
	}
	p := &placer{from: from, to: to, aliases: s.Aliases}
	var f stream.Frame
	for seq, read, more := first.Seq-1, 0, true; more && read < maxStretchFrames; {
		if s.Rest != nil {
			s.Rest(ctx)
		}
		var frames []store.Frame
		if frames, more, err = s.Store.ReadFrames(ctx, s.Bed, seq, first.Place.Time); err != nil {
			return nil, err
		}
		for _, stored := range frames {
			seq, read = stored.Seq, read+1
			if f.Decode(stored.Header, stored.Data) == nil && !p.place(&f) && stored.Seq != first.Seq { // the first may be from before a long gap
				more = false
				break
			}
		}
	}
	if p.err != nil {
		return nil, p.err
	}
	if p.clip == nil {
		return nil, store.ErrNoFrames
	}
	return p.clip, nil
}

// placer lays frames out by their index, which is exact, for as long as their time agrees with it.
type placer struct {
	from, to time.Time
	aliases  dsp.Aliases
	clip     *Clip
	err      error

	session string
	origin  int64 // the index that the clip's first sample has in the session
}

// place reports false at the first frame that lies well beyond the stretch.
func (p *placer) place(f *stream.Frame) bool {
	n := len(f.Samples[0])
	byTime := int64(math.Round(f.Time.Sub(p.from).Seconds() * f.Rate))
	length := int64(p.to.Sub(p.from).Seconds() * f.Rate)
	if byTime >= length || byTime+int64(n) <= 0 {
		return byTime < length+int64(f.Rate) && byTime > -int64(11*60*f.Rate)
	}
	if p.clip == nil && length*int64(len(f.Channels))*sampleBytes > largest {
		p.err = ErrTooLarge
		return false
	}
	fresh := p.clip == nil
	if fresh {
		p.clip = &Clip{Alert: stream.Alert{Onset: p.from}, Rate: f.Rate, Channels: p.aliases.Apply(f.Channels)}
		for range f.Channels {
			p.clip.Samples = append(p.clip.Samples, slices.Repeat([]float32{float32(math.NaN())}, int(length)))
		}
	}
	if apart := f.Index - p.origin - byTime; fresh || f.Session != p.session || math.Abs(float64(apart)) > f.Rate+0.02*float64(length) {
		p.session, p.origin = f.Session, f.Index-byTime
	}
	if dsp.SameRate(f.Rate, p.clip.Rate) {
		p.copy(f, int(f.Index-p.origin))
	}
	return true
}

func (p *placer) copy(f *stream.Frame, at int) {
	scale, _ := volts.Microvolts(f.Unit)
	labels := p.aliases.Apply(f.Channels)
	same := slices.Equal(labels, p.clip.Channels)
	for c, out := range p.clip.Samples {
		column := c
		if !same {
			column = slices.Index(labels, p.clip.Channels[c])
		}
		for i := max(0, -at); column >= 0 && i < len(f.Samples[column]) && at+i < len(out); i++ {
			out[at+i] = scale * f.Samples[column][i]
		}
	}
}
