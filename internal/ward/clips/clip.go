package clips

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ictal/ictal/internal/files/edf"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// Clip is the EEG around a seizure alert, as the monitor sent it.
type Clip struct {
	Alert    stream.Alert
	Rate     float64
	Channels []string
	Samples  [][]float32 // in microvolts; NaN where missing
	Onset    int         // the onset's place among the samples
}

// Parts is where the parts of clips come from.
type Parts interface {
	NextClipPart(ctx context.Context, id string, after uint64) (store.ClipPart, error)
}

// ErrNoClip says that an alert has no clip, or no longer a whole one.
var ErrNoClip = errors.New("no EEG is kept for this alert: it has only just been raised, or has passed the limits under storage.clips")

// Load reads an alert's clip, as far as it has been cut.
func Load(ctx context.Context, from Parts, a stream.Alert) (*Clip, error) {
	c := &Clip{Alert: a}
	for after := uint64(0); ; {
		part, err := from.NextClipPart(ctx, a.ID, after)
		switch {
		case err != nil:
			return nil, err
		case part.Seq == 0 && after == 0:
			return nil, ErrNoClip
		case part.Seq == 0:
			return c, nil
		}
		h, samples, err := decodePart(part.Data)
		if err != nil {
			return nil, err
		}
		if after == 0 {
			c.Rate, c.Channels, c.Onset, c.Samples = h.Rate, h.Channels, int(h.Onset-h.First), make([][]float32, len(samples))
		}
		if h.From-h.First != int64(c.Len()) || len(samples) != len(c.Samples) { // the oldest parts are the first to go
			return nil, ErrNoClip
		}
		for i, x := range samples {
			c.Samples[i] = append(c.Samples[i], x...)
		}
		after = part.Seq
	}
}

// Len is the number of samples in each channel.
func (c *Clip) Len() int { return len(c.Samples[0]) }

// Start is the time of the first sample.
func (c *Clip) Start() time.Time {
	return c.Alert.Onset.Add(-time.Duration(c.seconds(c.Onset) * float64(time.Second)))
}

// End is the time just after the last sample.
func (c *Clip) End() time.Time {
	return c.Start().Add(time.Duration(c.seconds(c.Len()) * float64(time.Second)))
}

// Padded copies the samples between two places, with NaN for those outside the clip.
func (c *Clip) Padded(from, to int) (samples [][]float32) {
	for _, x := range c.Samples {
		out := slices.Repeat([]float32{float32(math.NaN())}, to-from)
		if first := max(from, 0); first < min(to, len(x)) {
			copy(out[first-from:], x[first:])
		}
		samples = append(samples, out)
	}
	return samples
}

func (c *Clip) seconds(samples int) float64 { return float64(samples) / c.Rate }

// at is the place of a time among the samples, or the nearer end of the clip.
func (c *Clip) at(t time.Time) int {
	return max(0, min(c.Len(), c.Onset+int(math.Round(t.Sub(c.Alert.Onset).Seconds()*c.Rate))))
}

// span is the seizure's, in seconds from the first sample. Unless it was seen to stop, it lasts to the end.
func (c *Clip) span() (onset, end float64) {
	from, to := c.Alert.Span()
	if c.Alert.Resolution != "ended" && to.Equal(c.Alert.Ended) {
		return c.seconds(c.at(from)), c.seconds(c.Len())
	}
	return c.seconds(c.at(from)), c.seconds(c.at(to))
}

// keep cuts the clip down to some of its samples.
func (c *Clip) keep(from, to int) {
	for i, x := range c.Samples {
		c.Samples[i] = x[from:max(from, to)]
	}
	c.Onset -= from
}

func verdict(a *stream.Alert) string { return a.Judged().Verdict }

// EDF returns the clip as an EDF+ file. Only an alert that a reviewer has confirmed is annotated "seizure".
func (c *Clip) EDF() []byte {
	onset, end := c.span()
	name := map[string]string{"seizure": "seizure", "not_seizure": "false alert", "unsure": "alert, unsure", "": "alert, not reviewed"}[verdict(&c.Alert)]
	notes := []edf.Annotation{{Onset: onset, Duration: end - onset, Text: name}}
	for _, review := range c.Alert.Reviews {
		if review.Note != "" { // every record is as long as the longest annotation, so the file has only a note's start
			notes = append(notes, edf.Annotation{Onset: onset, Text: fmt.Sprintf("note: %.200s", review.Note)})
		}
	}
	notes = append(notes, c.gaps()...)
	return (&edf.Recording{Start: c.Start(), Rate: c.Rate, Labels: c.Channels, Samples: c.Samples, Annotations: notes}).Encode()
}

// gaps marks where no channel has a sample, because EDF can show that only as a flat line.
func (c *Clip) gaps() (notes []edf.Annotation) {
	const most = 100
	missing := func(i int) bool {
		return i < c.Len() && !slices.ContainsFunc(c.Samples, func(x []float32) bool { return !math.IsNaN(float64(x[i])) })
	}
	for i := 0; i < c.Len() && len(notes) < most; i++ {
		from := i
		for missing(i) {
			i++
		}
		if i > from {
			notes = append(notes, edf.Annotation{Onset: c.seconds(from), Duration: c.seconds(i - from), Text: "BAD no signal"})
		}
	}
	return notes
}

// FileName is a name for the clip's EDF file that any system takes.
func (c *Clip) FileName() string {
	return fmt.Sprintf("%s_%s.edf", c.Alert.Bed, c.Alert.Onset.UTC().Format("20060102T150405Z"))
}
