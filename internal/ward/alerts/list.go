package alerts

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

// List answers a request for the alerts that need attention.
func (a *Alerts) List(ctx context.Context, req control.Alerts) (page control.Page[stream.Alert], err error) {
	if req.Bed != "" && !names.Valid(req.Bed) {
		return page, fmt.Errorf("bed is not a valid name; %s", names.Rule)
	}
	if len(req.Also) > control.MaxAlso {
		return page, fmt.Errorf("also has %d ids; send at most %d", len(req.Also), control.MaxAlso)
	}
	// With a full disk nothing has changed since the last refresh, and the notices are what a clinician needs most.
	if err := a.CarryOut(ctx, a.view.refresh); err != nil && a.Broken() == "" {
		return page, err
	}
	alerts, _ := a.Open(req.Bed)
	if alerts == nil {
		alerts = []stream.Alert{}
	}
	for _, id := range req.Also {
		if !slices.ContainsFunc(alerts, func(a stream.Alert) bool { return a.ID == id }) {
			if alert, err := a.Store.Alert(ctx, id); err == nil {
				alerts = append(alerts, alert)
			} else if !errors.Is(err, store.ErrUnknownAlert) {
				return page, err
			}
		}
	}
	return paginate(alerts, req.From, int(a.Store.Conn.MaxPayload())*3/4), nil
}

func paginate(alerts []stream.Alert, from string, bytes int) control.Page[stream.Alert] {
	slices.SortFunc(alerts, func(a, b stream.Alert) int { return strings.Compare(a.ID, b.ID) })
	alerts = slices.DeleteFunc(alerts, func(a stream.Alert) bool { return a.ID < from })
	for i, a := range alerts {
		encoded, _ := json.Marshal(a)
		if bytes -= len(encoded) + 1; bytes < 0 && i > 0 {
			return control.Page[stream.Alert]{Alerts: alerts[:i], Next: a.ID}
		}
	}
	return control.Page[stream.Alert]{Alerts: alerts}
}
