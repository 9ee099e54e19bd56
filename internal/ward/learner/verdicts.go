package learner

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/stream"
)

// verdict is a clinician's word on an alert or a mark.
type verdict struct {
	alert   stream.Alert
	seizure bool
	given   string // names the review
	key     string // names all that a model depends on: the stance, a bar, and the times
	// doubt says why the verdict cannot be trusted, or is "".
	doubt string
}

func keys(verdicts []verdict) (keys []string) {
	for _, v := range verdicts {
		keys = append(keys, v.key)
	}
	return keys
}

// fingerprints change with any new verdict, even one that repeats the last.
func fingerprints(verdicts []verdict) (prints []string) {
	for _, v := range verdicts {
		prints = append(prints, v.given+" "+v.key)
	}
	return prints
}

// stances leaves the times out of some keys.
func stances(keys []string) (stances []string) {
	for _, key := range keys {
		stance, _, _ := strings.Cut(key, "|")
		stances = append(stances, stance)
	}
	return stances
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
		repeated := v.seizure && clips.Superseded(&a, events)
		if decisive(review.Verdict) && !repeated && !slices.Contains(forgotten, v.given) {
			verdicts = append(verdicts, v)
		}
	}
	for i := range verdicts {
		v := &verdicts[i]
		if reviewersDiffer(&v.alert) {
			v.doubt = "its reviewers contradict each other; it counts once they agree"
		} else if slices.ContainsFunc(verdicts, func(other verdict) bool { return other.seizure != v.seizure && clips.Overlap(&other.alert, &v.alert) }) {
			v.doubt = "it overlaps an event whose verdict contradicts its own; change one of them"
		}
		onset, end := v.alert.Span()
		v.key = fmt.Sprintf("%s %t %t|%d %d", v.alert.ID, v.seizure, v.doubt != "", onset.UnixMilli(), end.UnixMilli())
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
