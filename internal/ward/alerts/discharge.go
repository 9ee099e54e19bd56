package alerts

import (
	"context"
	"errors"
	"fmt"

	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

// SubjectDischarged tells every daemon the name of a bed whose checkpoint has been replaced by an empty one.
const SubjectDischarged = "ictal.reopen"

// Discharge makes every daemon forget a bed, and returns the alerts that this resolved.
func (a *Alerts) Discharge(ctx context.Context, req control.Discharge) (page control.Page[stream.Alert], err error) {
	if !names.Valid(req.Bed) {
		return page, fmt.Errorf("bed is missing or not a valid name; %s", names.Rule)
	}
	if err := checkBy(req.By); err != nil {
		return page, err
	}
	known := false
	page.Alerts = []stream.Alert{}
	err = a.carryOut(ctx, func(ctx context.Context) (err error) {
		if known, err = a.Store.Vacate(ctx, req.Bed); err != nil {
			return err
		}
		resolved, err := a.Resolve(ctx, req.Bed, "discharged")
		page.Alerts = append(page.Alerts, resolved...)
		return errors.Join(err, a.Store.Conn.Publish(a.Store.Subject(SubjectDischarged), []byte(req.Bed)))
	})
	if err != nil {
		return page, err
	}
	a.catchUp(ctx)
	page.Alerts = append(page.Alerts, a.notices.discharge(req.Bed)...)
	if !known && len(page.Alerts) == 0 {
		return page, fmt.Errorf("no bed is called %s; check the name", req.Bed)
	}
	return page, nil
}
