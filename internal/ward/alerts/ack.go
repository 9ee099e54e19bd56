package alerts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

// Limits, in characters.
const (
	maxBy   = 128
	maxNote = 2000
)

func checkBy(by string) error {
	if strings.TrimSpace(by) == "" || utf8.RuneCountInString(by) > maxBy {
		return fmt.Errorf("by is missing or too long; give the person's name, in up to %d characters", maxBy)
	}
	return nil
}

// Acknowledge stores an acknowledgement, and returns the alert. Repeating it changes nothing.
func (a *Alerts) Acknowledge(ctx context.Context, req control.Ack) (alert stream.Alert, err error) {
	switch {
	case req.ID == "":
		return alert, errors.New("id is missing; give the id of the alert")
	case utf8.RuneCountInString(req.Note) > maxNote:
		return alert, fmt.Errorf("note is too long; keep it to %d characters", maxNote)
	case req.Verdict != "" && !slices.Contains(control.Verdicts, req.Verdict):
		return alert, fmt.Errorf("verdict is %.40q; give seizure, not_seizure or unsure", req.Verdict)
	}
	if err := checkBy(req.By); err != nil {
		return alert, err
	}
	began := time.Now()
	acknowledge := func(a *stream.Alert) bool {
		next := stream.Acknowledgement{By: req.By, At: time.Now(), Note: req.Note, Verdict: req.Verdict}
		if old := a.Acknowledged; old != nil {
			// Someone who only silences an alert must not wipe out a colleague's review.
			if req.Note == "" && req.Verdict == "" || old.By == req.By && old.Note == req.Note && old.Verdict == req.Verdict {
				return false
			}
			if overtaken(began, next.At, old) {
				return false
			}
			next.Note, next.Verdict = cmp.Or(req.Note, old.Note), cmp.Or(req.Verdict, old.Verdict)
		}
		a.Acknowledged = &next
		return true
	}
	if alert, ok := a.notices.edit(req.ID, acknowledge); ok {
		return alert, nil
	}
	err = a.carryOut(ctx, func(ctx context.Context) (err error) {
		alert, err = a.Store.Edit(ctx, req.ID, acknowledge)
		return err
	})
	if err == nil {
		a.catchUp(ctx)
	} else if errors.Is(err, store.ErrUnknownAlert) {
		err = fmt.Errorf("no alert has the id %.100q; `ictal watch` shows the ids of those that are open", req.ID)
	}
	return alert, err
}

// heldUp is longer than a request takes unless its daemon stalls.
const heldUp = 1250 * time.Millisecond

// overtaken reports whether someone reviewed the alert while a request was held up, as by a freeze of this daemon.
// A request that was not held up always counts, because the daemons' clocks may differ.
func overtaken(began, now time.Time, by *stream.Acknowledgement) bool {
	return now.Sub(began) > heldUp && by.At.After(began) && (by.Note != "" || by.Verdict != "")
}
