package daemon

import (
	"context"
	"fmt"
	"log/slog"
	"regexp"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

// The daemon runs in this process, with everything going on at once, which is what the race detector needs.
func TestBusyDaemonScoresEachWindowOnceAndLeavesNoGoroutine(t *testing.T) {
	const beds, seconds = 3, 40
	c := config.Default()
	c.Alerts.Signal.NoData, c.Alerts.Signal.Overload = time.Hour, time.Hour
	d, err := StartScratch(t.Context(), c, false, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer d.Stop()
	client := testenv.Connect(t, d.NATSURL)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	var mu sync.Mutex
	indexes, acknowledged := map[string][]int64{}, map[string]bool{}
	if err := client.OnScore(ctx, "", func(s stream.Score) {
		mu.Lock()
		defer mu.Unlock()
		indexes[s.Bed] = append(indexes[s.Bed], s.Index)
	}); err != nil {
		t.Fatal(err)
	}
	for i := range beds {
		p := simulate.NewPatient(uint64(i), "s", time.Now())
		p.Seizure = simulate.Episode{From: 5, Seconds: 60}
		running.Go(func() {
			for range seconds * 8 {
				if err := client.Publish(fmt.Sprint("bed-", i), (*stream.Frame)(p.Next(simulate.Rate/8))); err != nil {
					t.Error(err)
				}
			}
		})
	}
	testenv.Eventually(t, "each bed to be scored and acknowledged", func() bool {
		d.beds.Reopen(func(bed string) bool { return bed == "bed-0" && len(acknowledged) < beds })
		if _, err := d.metrics.Registry.Gather(); err != nil {
			t.Fatal(err)
		}
		open, _ := d.OpenAlerts("")
		for _, a := range open {
			if _, err := d.Acknowledge(ctx, control.Ack{ID: a.ID, By: "A. Nurse"}); err == nil && a.Kind == "seizure" {
				acknowledged[a.ID] = true
			}
		}
		mu.Lock()
		defer mu.Unlock()
		finished := 0
		for _, got := range indexes {
			if got[len(got)-1] == seconds*simulate.Rate {
				finished++
			}
		}
		return finished == beds && len(acknowledged) == beds
	})
	for bed, got := range indexes {
		for i := 2; i < len(got); i++ {
			if got[i]-got[i-1] != got[1]-got[0] {
				t.Fatalf("%s has the windows %v", bed, got)
			}
		}
		if page, err := d.Discharge(ctx, control.Discharge{Bed: bed, By: "A. Nurse"}); err != nil || len(page.Alerts) != 1 {
			t.Errorf("discharging %s resolved %+v, %v", bed, page.Alerts, err)
		}
	}
	testenv.Eventually(t, "the beds to go", func() bool { return d.beds.Count() == 0 })

	d.Stop()
	testenv.Eventually(t, "the daemon's goroutines to end", func() bool {
		stacks := make([]byte, 1<<20)
		all := string(stacks[:runtime.Stack(stacks, true)])
		return !regexp.MustCompile(`internal/ward/\w+\.\(`).MatchString(all)
	})
}
