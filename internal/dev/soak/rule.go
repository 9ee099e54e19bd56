//go:build unix

package main

import (
	"context"
	"encoding/json"
	"net/http"
	"sync"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

// silenceLimit is how long a bed may have neither a score nor an alert that says why not.
const silenceLimit = 15 * time.Second

// rule holds the site to its one rule, as a clinician's client sees it.
type rule struct {
	mu        sync.Mutex
	accounted map[string]time.Time // when each bed last had a score, or such an alert
	open      map[string]string    // the beds of those alerts, by id
	longest   time.Duration
	notices   map[string]bool // the watchdogs' alerts
}

// keepRule checks it until ctx ends.
func (s *site) keepRule(ctx context.Context) {
	r, client := &rule{accounted: map[string]time.Time{}, open: map[string]string{}, notices: map[string]bool{}}, s.clinician()
	for _, bed := range s.beds {
		r.accounted[bed] = time.Now()
	}
	s.must(client.OnScore(ctx, "", func(score stream.Score) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.accounted[score.Bed] = time.Now()
	}))
	var watching sync.WaitGroup
	watching.Go(func() { _ = client.Watch(ctx, "", stream.Watcher{Alert: r.alert}) }) // if it stops, the rule breaks
	for ctx.Err() == nil {
		time.Sleep(100 * time.Millisecond)
		for _, bed := range r.broken() {
			s.Errorf("%s has had neither a score nor an alert for %v", bed, silenceLimit)
		}
	}
	watching.Wait()
	s.Logf("the longest that a bed had neither a score nor an alert was %v; the watchdogs raised %d", r.longest.Round(100*time.Millisecond), len(r.notices))
}

func (r *rule) alert(a stream.Alert) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.open, a.ID)
	if a.Firing() && a.Kind == "signal" && a.Priority == "medium" {
		r.open[a.ID] = a.Bed
	}
	if a.Reason == "overload" && a.Session == "" {
		r.notices[a.ID] = true
	}
}

// broken names the beds that have just passed the limit.
func (r *rule) broken() (beds []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, bed := range r.open {
		r.accounted[bed] = time.Now()
	}
	for bed, at := range r.accounted {
		r.longest = max(r.longest, time.Since(at))
		if time.Since(at) > silenceLimit {
			beds, r.accounted[bed] = append(beds, bed), time.Now()
		}
	}
	return beds
}

// keepPageOpen asks a daemon for what an open ward page and a bed's page do, until ctx ends.
func (s *site) keepPageOpen(ctx context.Context, d *testenv.Daemon) {
	answers := 0
	for ; ctx.Err() == nil; time.Sleep(time.Second) {
		for _, path := range []string{"/api/ward", "/api/beds/" + s.beds[0]} {
			if status, body := d.Get(path); status == http.StatusOK && json.Valid([]byte(body)) {
				answers++
			} else if status != 0 && status != http.StatusServiceUnavailable {
				s.Errorf("%s gave %d: %.200s", path, status, body)
			}
		}
	}
	if answers == 0 {
		s.Errorf("an open page got no answer")
	}
}
