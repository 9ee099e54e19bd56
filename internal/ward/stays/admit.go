package stays

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

// running is how lately a monitor must have sent for its session to count as that of a patient who is being admitted.
const running = 15 * time.Second

func newID() string {
	var id [4]byte
	rand.Read(id[:])
	return hex.EncodeToString(id[:])
}

// Admit names a bed's patient. A monitor that is running keeps its session and its alerts, because it is often started
// first. What a monitor left that has stopped is someone else's.
func (s *Stays) Admit(ctx context.Context, req control.Admit) (stream.Bed, error) {
	if err := cmp.Or(control.CheckBed(req.Bed), control.CheckBy(req.By)); err != nil {
		return stream.Bed{}, err
	}
	if strings.TrimSpace(req.Patient) == "" || utf8.RuneCountInString(req.Patient) > control.MaxName {
		return stream.Bed{}, fmt.Errorf("patient is missing or too long; give a label of up to %d characters", control.MaxName)
	}
	if err := s.carryOut(ctx, func(ctx context.Context) error { return s.admit(ctx, req) }); err != nil {
		return stream.Bed{}, err
	}
	return s.Describe(ctx, req.Bed)
}

func (s *Stays) admit(ctx context.Context, req control.Admit) error {
	_, err := s.Store.EditStay(ctx, req.Bed, func(stay *store.Stay) (changed bool, err error) {
		switch {
		case stay.Admitted() && stay.Patient == req.Patient:
			return false, nil
		case stay.Admitted():
			return false, refusal{fmt.Errorf("%s has another patient; discharge them first", req.Bed)}
		case len(s.Expected()) >= s.Plan().MaxBeds+len(s.Plan().Beds):
			return false, refusal{fmt.Errorf("%d patients are admitted, which is max_beds; discharge one, or raise it", s.Plan().MaxBeds)}
		}
		standing, err := s.Store.Standing(ctx, req.Bed)
		if err != nil {
			return false, err
		}
		if standing.Occupied && standing.Last.Seq > 0 && s.Store.Waited(standing.Last) < running {
			_, stay.ID, stay.After, err = s.Store.Whose(ctx, req.Bed)
		} else {
			_, _, err = s.empty(ctx, stay)
			stay.ID = newID()
		}
		stay.Patient, stay.By, stay.Admission = req.Patient, req.By, s.Store.Now()
		return true, err
	})
	return errors.Join(err, s.announce(req.Bed))
}

// empty ends all that a bed has of its patient, and makes stay the record of an empty bed.
func (s *Stays) empty(ctx context.Context, stay *store.Stay) (known bool, resolved []stream.Alert, err error) {
	if known, err = s.Store.Vacate(ctx, stay.Bed); err != nil {
		return known, nil, err
	}
	if resolved, err = s.Alerts.Resolve(ctx, stay.Bed, "discharged"); err != nil {
		return known, resolved, err
	}
	last, err := s.Store.LastFrame(ctx, stay.Bed)
	*stay = store.Stay{Bed: stay.Bed, Revision: stay.Revision, Epoch: newID(), After: last.Seq, Since: s.Store.Now()}
	return known, resolved, err
}

// Discharge ends a stay, makes every daemon forget the bed, and returns the alerts that this resolved.
func (s *Stays) Discharge(ctx context.Context, req control.Discharge) (page control.Page[stream.Alert], err error) {
	if err := cmp.Or(control.CheckBed(req.Bed), control.CheckBy(req.By)); err != nil {
		return page, err
	}
	known := false
	page.Alerts = []stream.Alert{}
	err = s.carryOut(ctx, func(ctx context.Context) error {
		_, err := s.Store.EditStay(ctx, req.Bed, func(stay *store.Stay) (bool, error) {
			had, resolved, err := s.empty(ctx, stay)
			known = known || had || stay.Revision > 0
			page.Alerts = append(page.Alerts, resolved...)
			return known || len(page.Alerts) > 0, err
		})
		return errors.Join(err, s.announce(req.Bed))
	})
	if err != nil {
		return page, err
	}
	page.Alerts = append(page.Alerts, s.Alerts.DischargeNotices(req.Bed)...)
	if !known && len(page.Alerts) == 0 {
		return page, unknown(req.Bed)
	}
	return page, nil
}

func unknown(bed string) error {
	return refusal{fmt.Errorf("no bed is called %s; check the name", bed)}
}
