package stays

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

const (
	// A bed counts as scored for this long after a score.
	recent = 5 * time.Second
	// pageBeds are looked at for one reply.
	pageBeds = 200
)

// List answers a request for the ward.
func (s *Stays) List(ctx context.Context, req control.Beds) (page control.Ward[stream.Bed], err error) {
	err = s.Alerts.CarryOut(ctx, func(ctx context.Context) error {
		page = control.Ward[stream.Bed]{Beds: []stream.Bed{}}
		s.Alerts.CatchUp(ctx)
		candidates, err := s.Store.Beds(ctx, store.AllPartitions)
		if err := errors.Join(err, s.refresh(ctx)); err != nil {
			return err
		}
		for _, name := range s.Expected() {
			candidates[name] = 0
		}
		sorted := slices.Sorted(maps.Keys(candidates))
		first, _ := slices.BinarySearch(sorted, req.From)
		if sorted = sorted[first:]; len(sorted) > pageBeds {
			sorted, page.Next = sorted[:pageBeds], sorted[pageBeds]
		}
		for _, name := range sorted {
			if err := s.addIfOnWard(ctx, name, &page); err != nil {
				return err
			}
		}
		return nil
	})
	return page, err
}

func (s *Stays) addIfOnWard(ctx context.Context, name string, page *control.Ward[stream.Bed]) error {
	if there, err := s.onWard(ctx, s.Of(name)); err != nil || !there {
		return err
	}
	bed, err := s.Describe(ctx, name)
	page.Beds = append(page.Beds, bed)
	return err
}

func (s *Stays) onWard(ctx context.Context, stay store.Stay) (bool, error) {
	if !names.Valid(stay.Bed) || stay.Admitted() || s.Plan().Bed(stay.Bed).Expected {
		return names.Valid(stay.Bed), nil
	}
	standing, err := s.Store.Standing(ctx, stay.Bed)
	return standing.Occupied, err
}

// Describe returns a bed as clinicians see it.
func (s *Stays) Describe(ctx context.Context, name string) (stream.Bed, error) {
	stay, err := s.Store.Stay(ctx, name)
	if err != nil {
		return stream.Bed{}, err
	}
	score, scored, err := s.Store.LastScore(ctx, name)
	if err != nil {
		return stream.Bed{}, err
	}
	learned, err := s.Store.LearnedOf(ctx, name)
	open, _ := s.Alerts.Open(name) // a daemon that has not read them yet is not ready
	has := func(kind string) bool {
		return slices.ContainsFunc(open, func(a stream.Alert) bool { return a.Firing() && a.Kind == kind && store.OwnPriority(&a) != "low" })
	}
	bed, now := stream.Bed{Bed: name, Patient: stay.Patient, State: "monitoring"}, s.Store.Now()
	if scored.After(stay.Since) {
		bed.Time = score.Time.Add(now.Sub(scored)).UTC().Round(time.Millisecond)
	}
	if s.Plan().Bed(name).Learn {
		bed.Learning = learned.Tell(stay.Of(score.Session), score, scored)
	}
	if stay.Paused(now) {
		bed.PausedUntil, bed.PausedBy, bed.PausedFor = stay.Pause.Until, stay.Pause.By, stay.Pause.Reason
	}
	switch {
	case has("seizure"):
		bed.State = "seizure"
	case stay.Paused(now):
		bed.State = "paused"
	case has("signal") || now.Sub(scored) > recent || scored.Before(stay.Since):
		bed.State = "not_scored"
	}
	return bed, err
}
