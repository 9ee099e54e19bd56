package stays

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

const (
	longestPause = 30 * time.Minute
	maxReason    = 200 // characters
)

// Pause starts a pause, gives one a new end, or ends it.
func (s *Stays) Pause(ctx context.Context, req control.Pause) (stream.Bed, error) {
	if err := cmp.Or(control.CheckBed(req.Bed), control.CheckBy(req.By), checkPause(req)); err != nil {
		return stream.Bed{}, err
	}
	// Whenever it is tried, it counts from when it came.
	began := s.Store.Now()
	until := began.Add(time.Duration(*req.Seconds * float64(time.Second)))
	if err := s.carryOut(ctx, func(ctx context.Context) error { return s.pause(ctx, req, began, until) }); err != nil {
		return stream.Bed{}, err
	}
	return s.Describe(ctx, req.Bed)
}

func checkPause(req control.Pause) error {
	switch {
	case req.Seconds == nil:
		return errors.New("seconds is missing; give the length of the pause, or 0 to end one")
	case *req.Seconds < 0 || *req.Seconds > longestPause.Seconds():
		return fmt.Errorf("seconds is %g; a pause lasts up to 30 minutes, so give 0 to %.0f", *req.Seconds, longestPause.Seconds())
	case *req.Seconds > 0 && strings.TrimSpace(req.Reason) == "" || utf8.RuneCountInString(req.Reason) > maxReason:
		return fmt.Errorf("reason is missing or too long; say why, in up to %d characters", maxReason)
	}
	return nil
}

func (s *Stays) pause(ctx context.Context, req control.Pause, began, until time.Time) error {
	stay, err := s.Store.EditStay(ctx, req.Bed, func(stay *store.Stay) (bool, error) {
		if there, err := s.onWard(ctx, *stay); err != nil || !there {
			return false, cmp.Or(err, unknown(req.Bed))
		}
		if !stay.Paused(began) && *req.Seconds == 0 {
			return false, nil
		}
		if !stay.Paused(began) {
			stay.Pause = store.Pause{From: began, Mark: req.Bed + "-pause-" + newID() + newID()}
		}
		stay.Pause.Until = until
		if *req.Seconds > 0 {
			stay.Pause.By, stay.Pause.Reason = req.By, req.Reason
		}
		return true, nil
	})
	if err != nil || !stay.Pause.Until.Equal(until) {
		return err
	}
	if err := s.recordPause(ctx, stay, req); err != nil {
		return err
	}
	if *req.Seconds > 0 {
		return s.Alerts.Hold(ctx, req.Bed)
	}
	s.Alerts.CatchUp(ctx)
	return s.Alerts.Sound(ctx)
}

// recordPause keeps the pause as a mark, with a review for each person who set its end.
func (s *Stays) recordPause(ctx context.Context, stay store.Stay, req control.Pause) error {
	_, patient, after, err := s.Store.Whose(ctx, req.Bed)
	if err != nil {
		return err
	}
	onset := stay.Pause.From
	if _, last, err := s.Store.Extent(ctx, req.Bed, after); err == nil {
		onset = onset.Add(last.End().Sub(last.Place.Time)) // by the monitor's clock
	}
	end := onset.Add(stay.Pause.Until.Sub(stay.Pause.From))
	m := stream.Mark{ID: stay.Pause.Mark, Bed: req.Bed, By: req.By, Kind: "pause", Onset: onset, End: end, Note: req.Reason}
	if _, err := s.Store.Alert(ctx, m.ID); errors.Is(err, store.ErrUnknownAlert) {
		return s.Store.AddMark(ctx, store.Change{Alert: asAlert(m, patient)})
	}
	_, err = s.Alerts.Review(ctx, m.ID, stream.Acknowledgement{By: req.By, Note: cmp.Or(req.Reason, "ended"), Onset: onset, End: end})
	return err
}
