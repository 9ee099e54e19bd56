package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

// Discharge makes every daemon forget a bed, and returns the alerts that this resolved.
func (d *Daemon) Discharge(ctx context.Context, req control.Discharge) (page control.Page[stream.Alert], err error) {
	if !names.Valid(req.Bed) {
		return page, fmt.Errorf("bed is missing or not a valid name; %s", names.Rule)
	}
	if err := checkBy(req.By); err != nil {
		return page, err
	}
	known := false
	page.Alerts = []stream.Alert{}
	err = d.settle(ctx, func(ctx context.Context) (err error) {
		if known, err = d.store.Vacate(ctx, req.Bed); err != nil || !known {
			return err
		}
		resolved, err := d.resolveAll(ctx, req.Bed, "discharged")
		page.Alerts = append(page.Alerts, resolved...)
		return errors.Join(err, d.store.Conn.Publish(d.store.Subject(subjectReopen), []byte(req.Bed)))
	})
	if err == nil && !known {
		return page, fmt.Errorf("no bed is called %s; check the name", req.Bed)
	}
	if err == nil {
		d.log.Info("discharged", "bed", req.Bed, "by", req.By)
	}
	return page, err
}

// resolveAll resolves a bed's alerts from outside its pipeline.
func (d *Daemon) resolveAll(ctx context.Context, bed, resolution string) (resolved []stream.Alert, err error) {
	if err := d.index.Refresh(ctx); err != nil {
		return nil, err
	}
	for _, open := range d.index.Open(bed) {
		if !open.Firing() {
			continue
		}
		a, err := d.store.Edit(ctx, open.ID, func(a *stream.Alert) bool {
			if !a.Firing() {
				return false
			}
			if a.State, a.Resolution, a.Ended = "resolved", resolution, time.Now(); a.Ended.Before(a.Raised) {
				a.Ended = a.Raised // a fast replay runs ahead of the clock
			}
			return true
		})
		if err != nil {
			return resolved, err
		}
		d.noteAlert(a)
		resolved = append(resolved, a)
	}
	return resolved, nil
}
