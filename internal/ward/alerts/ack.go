package alerts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

// Acknowledge stores a review, and returns the alert. Repeating it changes nothing.
func (a *Alerts) Acknowledge(ctx context.Context, req control.Ack) (stream.Alert, error) {
	switch {
	case req.ID == "":
		return stream.Alert{}, errors.New("id is missing; give the id of the alert")
	case req.Verdict != "" && !slices.Contains(control.Verdicts, req.Verdict):
		return stream.Alert{}, fmt.Errorf("verdict is %.40q; give seizure, not_seizure or unsure", req.Verdict)
	}
	if err := cmp.Or(control.CheckNote(req.Note), control.CheckBy(req.By)); err != nil {
		return stream.Alert{}, err
	}
	return a.Review(ctx, req.ID, stream.Acknowledgement{By: req.By, Note: req.Note, Verdict: req.Verdict})
}

// Review adds one that has been checked to an alert or a mark.
func (a *Alerts) Review(ctx context.Context, id string, review stream.Acknowledgement) (alert stream.Alert, err error) {
	review.At = time.Now()
	var refusal error
	edit := func(a *stream.Alert) (changed bool) {
		changed, refusal = addReview(a, review, time.Now())
		return changed
	}
	if alert, ok := a.notices.edit(id, edit); ok {
		return alert, refusal
	}
	err = a.CarryOut(ctx, func(ctx context.Context) (err error) {
		alert, err = a.Store.Edit(ctx, id, edit)
		return err
	})
	if err == nil {
		a.CatchUp(ctx)
	} else if errors.Is(err, store.ErrUnknownAlert) {
		err = fmt.Errorf("no alert has the id %.100q; `ictal watch` shows the ids of those that are open", id)
	}
	return alert, cmp.Or(err, refusal)
}

// The limits of one alert's reviews, which keep it well inside a message.
const (
	maxReviews   = 100
	maxNoteBytes = 64 << 10
)

// addReview is given the review with the time at which it came.
func addReview(a *stream.Alert, review stream.Acknowledgement, now time.Time) (changed bool, err error) {
	old := a.Acknowledged
	late := old != nil && overtaken(review.At, now, old)
	if old != nil && repeats(a, review, late) {
		return false, nil
	}
	reviews, place := slices.Clone(a.Reviews), len(a.Reviews)
	for late && place > 0 && reviews[place-1].At.After(review.At) {
		place--
	}
	if reviews, err = withinLimits(slices.Insert(reviews, place, review)); err != nil {
		return false, err
	}
	a.Reviews = reviews
	switch {
	case old == nil:
		a.Acknowledged = &stream.Acknowledgement{By: review.By, At: review.At, Note: review.Note, Verdict: review.Verdict}
	case !late && !bare(review): // someone who only silences an alert leaves a colleague's words in view
		a.Acknowledged = &stream.Acknowledgement{By: review.By, At: review.At, Note: cmp.Or(review.Note, old.Note), Verdict: cmp.Or(review.Verdict, old.Verdict)}
	}
	return true, nil
}

func bare(review stream.Acknowledgement) bool { return review.Note == "" && review.Verdict == "" }

// repeats reports whether the person has said this already, and nobody has overruled it since. If the request was held
// up, any earlier review of theirs may be the same request, carried out by another daemon.
func repeats(a *stream.Alert, review stream.Acknowledgement, late bool) bool {
	for _, old := range slices.Backward(a.Reviews) {
		if old.By != review.By {
			continue
		}
		same := old.Note == review.Note && old.Verdict == review.Verdict && old.Onset.Equal(review.Onset) && old.End.Equal(review.End)
		if bare(review) || same && late {
			return true
		}
		if !late {
			onset, end := a.Span()
			stands := review.Onset.IsZero() || onset.Equal(review.Onset) && (review.End.IsZero() || end.Equal(review.End))
			return same && stands && (review.Verdict == "" || review.Verdict == a.Judged().Verdict)
		}
	}
	return false
}

// withinLimits makes room by dropping the oldest review that only silenced the alert, so that it can always be silenced.
func withinLimits(reviews []stream.Acknowledgement) ([]stream.Acknowledgement, error) {
	if i := slices.IndexFunc(reviews, bare); len(reviews) > maxReviews && i >= 0 {
		reviews = slices.Delete(reviews, i, i+1)
	}
	size := 0
	for _, review := range reviews {
		size += len(review.Note)
	}
	if len(reviews) > maxReviews || size > maxNoteBytes {
		return nil, fmt.Errorf("the alert has its limit of %d reviews or %d KiB of notes; record this as a mark of the kind note", maxReviews, maxNoteBytes>>10)
	}
	return reviews, nil
}

// heldUp is longer than a request takes unless its daemon stalls.
const heldUp = 1250 * time.Millisecond

// overtaken reports whether someone reviewed the alert while a request was held up, as by a freeze of this daemon.
// A request that was not held up always counts, because the daemons' clocks may differ.
func overtaken(began, now time.Time, by *stream.Acknowledgement) bool {
	return now.Sub(began) > heldUp && by.At.After(began) && !bare(*by)
}
