package learner

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ictal/ictal/stream"
)

// verdict is a clinician's word on an alert or a mark.
type verdict struct {
	alert   stream.Alert
	seizure bool
	given   string // names the review
	key     string // and with it, all else that a model depends on
	// doubt says why the verdict cannot be trusted, or is "".
	doubt string
}

func keys(verdicts []verdict) (keys []string) {
	for _, v := range verdicts {
		keys = append(keys, v.key)
	}
	return keys
}

func (c *bedCase) readVerdicts(ctx context.Context) error {
	all, err := c.store.History(ctx, c.record.Bed, "seizure", c.store.Now().Add(-c.store.Storage.Alerts.MaxAge))
	c.events = slices.DeleteFunc(all, func(a stream.Alert) bool { return a.Stay != c.record.Patient })
	c.verdicts = verdictsOn(c.events, c.record.Forgotten)
	return err
}

func decisive(verdict string) bool { return verdict == "seizure" || verdict == "not_seizure" }

// verdictsOn lists those that say yes or no, oldest first.
func verdictsOn(events []stream.Alert, forgotten []string) (verdicts []verdict) {
	for _, a := range events {
		review := a.Judged()
		v := verdict{alert: a, seizure: review.Verdict == "seizure", given: fmt.Sprint(a.ID, "@", review.At.UnixMilli())}
		if decisive(review.Verdict) && !slices.Contains(forgotten, v.given) {
			verdicts = append(verdicts, v)
		}
	}
	for i := range verdicts {
		v := &verdicts[i]
		if reviewersDiffer(&v.alert) {
			v.doubt = "its reviewers contradict each other; it counts once they agree"
		} else if slices.ContainsFunc(verdicts, func(other verdict) bool { return other.seizure != v.seizure && overlap(&other.alert, &v.alert) }) {
			v.doubt = "it overlaps an event whose verdict contradicts its own; change one of them"
		}
		onset, end := v.alert.Span()
		v.key = fmt.Sprint(v.alert.ID, " ", v.seizure, onset.UnixMilli(), end.UnixMilli(), v.doubt != "")
	}
	return verdicts
}

// reviewersDiffer goes by each person's last word, so someone who changes their own mind contradicts nobody.
func reviewersDiffer(a *stream.Alert) bool {
	last := map[string]string{}
	for _, review := range a.Reviews {
		if review.Verdict != "" {
			last[review.By] = review.Verdict
		}
	}
	for _, said := range last {
		if decisive(said) && said != a.Judged().Verdict {
			return true
		}
	}
	return false
}

func overlap(a, b *stream.Alert) bool {
	startsBefore := func(start, end time.Time) bool { return end.IsZero() || start.Before(end) }
	aOnset, aEnd := a.Span()
	bOnset, bEnd := b.Span()
	return startsBefore(aOnset, bEnd) && startsBefore(bOnset, aEnd)
}
