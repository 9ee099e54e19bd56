package alerts

import (
	"context"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// Hold lowers the signal alerts that a bed has when a pause begins. A seizure from before it still needs its answer.
func (a *Alerts) Hold(ctx context.Context, bed string) error {
	if err := a.view.refresh(ctx); err != nil {
		return err
	}
	for _, e := range a.view.entries() {
		if e.Bed == bed && e.Kind == "signal" {
			if _, err := a.Store.Edit(ctx, e.ID, func(alert *stream.Alert) bool { return alert.Firing() && store.Hold(alert) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// Sound raises the alerts whose pause has ended, and those whose acknowledgement has run out. Every daemon does it, and
// the store lets one succeed.
func (a *Alerts) Sound(ctx context.Context) error {
	for _, id := range a.notices.ownIDs() {
		a.notices.edit(id, a.soundAgain)
	}
	for _, e := range a.view.entries() {
		edit := a.soundAgain
		if e.Firing() && e.Held != "" {
			stay, err := a.Store.Stay(ctx, e.Bed)
			if err != nil {
				return err
			}
			if stay.Paused(a.Store.Now()) {
				continue
			}
			edit = a.release
		}
		if copied := e.Alert; edit(&copied) {
			if _, err := a.Store.Edit(ctx, e.ID, edit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *Alerts) release(alert *stream.Alert) bool {
	if !alert.Firing() || alert.Held == "" {
		return false
	}
	alert.Priority, alert.Held = alert.Held, ""
	store.Sound(alert, a.Store.Now())
	return true
}

// soundAgain keeps a bed from staying unscored for ever because someone once said that they had seen it.
func (a *Alerts) soundAgain(alert *stream.Alert) bool {
	if !explains(alert) || alert.Held != "" || alert.Acknowledged == nil || time.Since(alert.Acknowledged.At) < a.SoundAgain() {
		return false
	}
	store.Sound(alert, a.Store.Now())
	return true
}
