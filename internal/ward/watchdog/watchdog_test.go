package watchdog

import (
	"testing"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/plan"
)

// board is the alerts, as far as the watchdog sees them.
type board struct {
	explained map[string]bool
	raised    map[string]string
}

func (b *board) Explained() map[string]bool        { return b.explained }
func (b *board) Unscored(causes map[string]string) { b.raised = causes }

func TestWhenABedWithoutAScoreGetsItsAlert(t *testing.T) {
	const never = 0
	type world struct {
		config                                         *config.Config
		elsewhere, failing, explained, silent, vacated bool
	}
	for name, c := range map[string]struct {
		set  func(*world)
		want int // the round
	}{
		"for no known cause":             {func(*world) {}, 10},
		"on another daemon":              {func(w *world) { w.elsewhere = true }, 14},
		"with an alert that says why":    {func(w *world) { w.explained = true }, never},
		"after its discharge":            {func(w *world) { w.vacated = true }, never},
		"silent, and no_data never came": {func(w *world) { w.silent = true }, 15},
		"silent within its allowance":    {func(w *world) { w.silent, w.config.Alerts.Signal.NoData = true, time.Hour }, never},
		"with frames that may wait":      {func(w *world) { w.config.Alerts.Signal.Overload = 20 * time.Second }, 40},
		"seeming silent in a failure":    {func(w *world) { w.silent, w.failing, w.config.Alerts.Signal.NoData = true, true, time.Hour }, 10},
	} {
		now := world{config: config.Default()}
		c.set(&now)
		p, err := plan.New(now.config, nil)
		if err != nil {
			t.Fatal(err)
		}
		alerts := &board{explained: map[string]bool{"a": now.explained}}
		w := New(Options{
			Alerts: alerts, Plan: func() *plan.Plan { return p }, Holds: func(string) bool { return !now.elsewhere },
			Expected: func() []string { return nil },
			Faults:   func() (string, map[string]string) { return map[bool]string{true: "The disk."}[now.failing], nil },
		})
		w.know("a")
		got := never
		for round := 1; round <= 100 && got == never; round++ {
			w.take(finding{"a", !now.vacated, now.silent})
			w.round()
			if alerts.raised["a"] != "" {
				got = round
			}
		}
		if got != c.want {
			t.Errorf("%s: in round %d, want %d", name, got, c.want)
		}
		w.scored("a")
		if w.round(); len(alerts.raised) > 0 {
			t.Errorf("%s: after a score, %v", name, alerts.raised)
		}
	}
}
