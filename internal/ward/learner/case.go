package learner

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/patient"
	"github.com/ictal/ictal/internal/ward/clips"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// mostEvents of each kind are learned from: the latest.
const mostEvents = 8

// bedCase is one look at a bed's present patient.
type bedCase struct {
	store    *store.Store
	settings detector.Settings
	stay     store.Stay
	source   clips.Source
	record   store.Learned // the patient's; if theirs is false, a blank that takes the stored one's place
	theirs   bool

	events   []stream.Alert // their seizure alerts and marks
	verdicts []verdict

	busy   func() bool
	rested time.Duration
}

// giveWay lets other goroutines run between two steps of a fit, and rests while beds wait to be scored. The rests of
// one fit have a limit, so that a daemon which is always busy still learns in time.
func (c *bedCase) giveWay(ctx context.Context) {
	const rest, most = 10 * time.Millisecond, 700 * time.Millisecond
	runtime.Gosched()
	for c.busy() && c.rested < most {
		retry.Pause(ctx, rest)
		c.rested += rest
	}
}

// openCase reads the record before the stay, so that a write for a patient who has left conflicts with the next one's.
func (l *Learner) openCase(ctx context.Context, bed string) (*bedCase, error) {
	record, err := l.Store.LearnedOf(ctx, bed)
	if err != nil {
		return nil, err
	}
	stay, present, after, err := l.Store.Whose(ctx, bed)
	if err != nil {
		return nil, err
	}
	c := &bedCase{busy: l.Busy, store: l.Store, settings: l.Plan().Settings(bed), stay: stay, record: record, theirs: record.Patient == present}
	c.source = clips.Source{Store: l.Store, Bed: bed, After: after, Aliases: c.settings.Aliases, Rest: c.giveWay}
	if !c.theirs {
		c.record = store.Learned{Bed: bed, Patient: present, Revision: record.Revision}
	}
	return c, nil
}

// untaught is the record with only what outlasts a model: whose it is, and their last reset.
func (c *bedCase) untaught() store.Learned {
	old := c.record
	return store.Learned{Bed: old.Bed, Patient: old.Patient, Forgotten: old.Forgotten, ResetBy: old.ResetBy}
}

// refusal says why EEG is of no use, as against why it could not be read just now.
type refusal struct{ error }

// learn makes the record that the verdicts call for. waiting is set if EEG that is yet to come may change it.
func (c *bedCase) learn(ctx context.Context) (next store.Learned, waiting bool, err error) {
	old, recent := c.record, latest(c.verdicts)
	next = c.untaught()
	unused := map[string]string{} // why, by key
	for _, v := range recent {
		unused[v.key] = v.doubt
	}
	model, err := c.fit(ctx, recent, unused)
	var refused refusal
	if errors.As(err, &refused) {
		next.Problem, waiting = refused.Error(), errors.Is(refused.error, patient.ErrNoBackground)
	} else if err != nil {
		return next, false, err
	}
	usable := keys(slices.DeleteFunc(slices.Clone(recent), func(v verdict) bool { return unused[v.key] != "" }))
	// The old model stays if nothing was taken back, and nothing new could be learned. Times that were only corrected
	// do not cost it its place while there is no background to fit another to.
	stands := old.Model != nil && (within(old.Taught, keys(c.verdicts)) || waiting && within(stances(old.Taught), stances(keys(c.verdicts))))
	switch {
	case stands && (model == nil || within(usable, old.Taught) && model.Signal == old.Model.Signal && slices.Equal(model.Leads, old.Model.Leads)):
		next.Model, next.Fitted, next.Taught = old.Model, old.Fitted, old.Taught
	case model != nil:
		next.Model, next.Fitted, next.Taught = model, c.store.Now(), usable
	}
	for _, v := range c.verdicts {
		why, looked := unused[v.key]
		if used := within(stances([]string{v.key}), stances(next.Taught)); used || looked {
			next.Lessons = append(next.Lessons, lessonOf(v, used, why))
		}
		waiting = waiting || v.alert.Firing() && v.doubt == "" && why != ""
	}
	if !waiting {
		next.Weighed = fingerprints(c.verdicts)
	}
	return next, waiting, nil
}

func lessonOf(v verdict, used bool, why string) stream.Lesson {
	onset, _ := v.alert.Span()
	lesson := stream.Lesson{ID: v.alert.ID, Onset: onset.UTC(), Verdict: v.alert.Judged().Verdict, Used: used}
	if !used {
		lesson.Problem = why
	}
	return lesson
}

func within(some, all []string) bool {
	return !slices.ContainsFunc(some, func(key string) bool { return !slices.Contains(all, key) })
}

func latest(verdicts []verdict) (kept []verdict) {
	counts := map[bool]int{}
	for _, v := range slices.Backward(verdicts) {
		if counts[v.seizure]++; counts[v.seizure] <= mostEvents {
			kept = append(kept, v)
		}
	}
	slices.Reverse(kept)
	return kept
}

// fit notes in unused why any verdict is of no use. It gives neither a model nor an error if no seizure is left.
func (c *bedCase) fit(ctx context.Context, verdicts []verdict, unused map[string]string) (*patient.Model, error) {
	if !slices.ContainsFunc(verdicts, func(v verdict) bool { return v.seizure && v.doubt == "" }) {
		return nil, nil
	}
	eeg, err := c.openEEG(ctx)
	if err != nil {
		return nil, err
	}
	background, err := eeg.background(ctx)
	if err != nil {
		return nil, err
	}
	c.giveWay(ctx)
	lesson, err := patient.NewLesson(c.settings, background)
	if err != nil {
		return nil, refusal{err}
	}
	anySeizure := false
	for _, v := range verdicts {
		if v.doubt != "" {
			continue
		}
		var refused refusal
		if err := eeg.teach(ctx, lesson, v); errors.As(err, &refused) {
			unused[v.key] = refused.Error()
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", v.alert.ID, err)
		} else {
			anySeizure = anySeizure || v.seizure
		}
	}
	if !anySeizure {
		return nil, nil
	}
	c.giveWay(ctx)
	model, err := lesson.Fit()
	if err != nil {
		return nil, refusal{err}
	}
	return model, nil
}
