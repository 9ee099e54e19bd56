package learner

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/patient"
	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

const (
	// lookBack is how old the background may be.
	lookBack = time.Hour
	// settling is how many seconds the filters run before a span.
	settling = 2
	// atOnce is how many seconds of EEG are measured before the beds get a turn.
	atOnce = 2
)

// storedEEG reads a patient's frames and clips. Its seconds count from 1970, by the monitor's clock.
type storedEEG struct {
	*bedCase
	oldest, newest *store.Located
}

func seconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

func moment(seconds float64) time.Time { return time.UnixMicro(int64(math.Round(seconds * 1e6))) }

func (c *bedCase) openEEG(ctx context.Context) (*storedEEG, error) {
	oldest, newest, err := c.store.Extent(ctx, c.source.Bed, c.source.After)
	if errors.Is(err, store.ErrNoFrames) {
		return nil, refusal{patient.ErrNoBackground}
	}
	return &storedEEG{c, oldest, newest}, err
}

func (e *storedEEG) span(a *stream.Alert) patient.Span {
	onset, end := a.Span()
	return patient.Span{From: seconds(onset), To: seconds(cmp.Or(end, e.newest.End()))}
}

// background is clear of every alert and mark, judged or not.
func (e *storedEEG) background(ctx context.Context) (background []patient.Quiet, err error) {
	ends, scores, err := e.generalScores(ctx)
	if err != nil {
		return nil, err
	}
	var events []patient.Span
	for _, a := range e.events {
		events = append(events, e.span(&a))
	}
	for _, span := range patient.Background(e.settings.Ensemble.Signal(), ends, events) {
		clip, err := e.frames(ctx, span)
		if errors.Is(err, store.ErrNoFrames) {
			continue
		} else if err != nil {
			return nil, err
		}
		background = append(background, patient.Quiet{Stretch: e.measure(ctx, clip, span), Ends: ends, Scores: scores})
	}
	return background, nil
}

// generalScores gives the patient's stored scores as they would have been without a model of their own, by time.
func (e *storedEEG) generalScores(ctx context.Context) (ends, scores []float64, err error) {
	since := slices.MaxFunc([]time.Time{e.oldest.Place.Time, e.newest.Place.Time.Add(-lookBack), e.stay.Since}, time.Time.Compare)
	var all []stream.Score
	err = e.store.Scores(ctx, e.source.Bed, since, func(data []byte, _ time.Time) {
		var s stream.Score
		if json.Unmarshal(data, &s) != nil || e.stay.Of(s.Session) != e.record.Patient {
			return
		}
		if n := len(all); n > 0 && stepsBack(all[n-1], s) { // frames are found by the clock as it is now
			all = all[:0]
		}
		all = append(all, s)
	})
	slices.SortStableFunc(all, func(a, b stream.Score) int { return a.Time.Compare(b.Time) })
	for _, s := range all {
		if taken, advised := s.Models[store.PatientModel]; advised { // divide its odds out
			s.Score = s.Score * (1 - taken) / (s.Score*(1-taken) + (1-s.Score)*taken)
		}
		ends, scores = append(ends, seconds(s.Time)), append(scores, s.Score)
	}
	return ends, scores, err
}

// stepsBack tells a monitor's clock that has stepped from a backlog, whose scores are also stored after newer ones.
func stepsBack(before, s stream.Score) bool {
	return before.Time.Sub(s.Time) > 5*time.Second && (s.Session != before.Session || s.Index > before.Index)
}

func (e *storedEEG) frames(ctx context.Context, span patient.Span) (*clips.Clip, error) {
	e.giveWay(ctx)
	clip, err := e.source.Stretch(ctx, moment(span.From-settling), moment(span.To+1))
	if errors.Is(err, clips.ErrTooLarge) {
		return nil, refusal{errors.New("the bed has too many channels, at too high a rate, to learn from")}
	}
	return clip, err
}

func (e *storedEEG) teach(ctx context.Context, lesson *patient.Lesson, v verdict) error {
	span := e.span(&v.alert).Opening()
	clip, err := e.frames(ctx, span)
	if errors.Is(err, store.ErrNoFrames) {
		clip, err = clips.Load(ctx, e.store, v.alert)
	} else if err == nil && span.From < seconds(e.oldest.Frame.Time) { // its first frames may have run out
		if kept, err := clips.Load(ctx, e.store, v.alert); err == nil {
			clip = kept
		}
	}
	if errors.Is(err, clips.ErrNoClip) {
		return refusal{errors.New("its EEG is no longer stored")}
	} else if err != nil {
		return err
	}
	if err := lesson.Add(e.measure(ctx, clip, span), v.seizure); err != nil {
		return refusal{err}
	}
	return nil
}

func (e *storedEEG) measure(ctx context.Context, clip *clips.Clip, span patient.Span) patient.Stretch {
	start := seconds(clip.Start())
	from, to := int(math.Round((span.From-settling-start)*clip.Rate)), int(math.Round((span.To+1-start)*clip.Rate))
	reader := patient.NewReader(e.settings, clip.Rate, span.From-settling, span)
	step := int(math.Ceil(atOnce * clip.Rate))
	for at := from; at < to; at += step {
		e.giveWay(ctx)
		samples := clip.Padded(at, min(at+step, to))
		reader.Write(&dsp.Frame{Index: int64(at - from), Rate: clip.Rate, Channels: clip.Channels, Samples: samples})
	}
	return reader.Stretches[0]
}
