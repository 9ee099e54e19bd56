//go:build unix

package main

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

// site is three NATS servers, two daemons, InfluxDB, a monitor for each bed, and a pager that acknowledges each seizure.
type site struct {
	*run
	cluster *testenv.Cluster
	influx  *testenv.Influx
	clock   *testenv.Clock // the servers' and the daemons'
	// The elder is frozen but never killed, so that a leak has the whole run to show.
	elder, junior *testenv.Daemon
	conn          *nats.Conn
	beds          []string
	start         time.Time // of the signal
	usage         []usage

	mu           sync.Mutex
	scored       map[string]time.Time // the end of each bed's latest window
	paged        map[string]int       // the pager's latest revision of each alert
	acknowledged map[string]int       // the revision that first confirmed each acknowledgement
}

const bytesPerBedSecond = 25_000 // frames, with room to spare

func newSite(r *run, beds int, length time.Duration) *site {
	clock := testenv.NewClock(r)
	s := &site{run: r, clock: clock, cluster: testenv.NewCluster(r, clock.Server), influx: testenv.NewInflux(r), scored: map[string]time.Time{}, paged: map[string]int{}, acknowledged: map[string]int{}}
	for i := range beds {
		s.beds = append(s.beds, fmt.Sprint("bed-", i+1))
	}
	// The check reads every frame and score, so the streams must hold the whole run.
	mib := beds*int(length.Seconds()+300)*bytesPerBedSecond>>20 + 8
	storage := fmt.Sprintf("storage: {partitions: 16, frames: {max_age: %v, max_size: %dMiB}, scores: {max_size: %dMiB}, alerts: {max_size: %[3]dMiB}, clips: {max_size: %[2]dMiB}}", 3*length+time.Hour, mib, mib/10+8)
	serve := func(name string) *testenv.Daemon {
		d := testenv.NewDaemon(r, s.cluster.Settings(), s.influx.Settings(), storage, "name: "+name)
		clock.Daemon(d)
		d.Start()
		d.AwaitReady()
		return d
	}
	s.elder, s.junior, s.conn = serve("elder"), serve("junior"), testenv.Dial(r, s.cluster.URL, s.cluster.Login()...)

	ctx, cancel := context.WithCancel(context.Background())
	pager := s.clinician()
	r.Cleanup(cancel)
	r.must(pager.OnScore(ctx, "", func(score stream.Score) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.scored[score.Bed] = score.Time
	}))
	page := func(a stream.Alert) { s.page(ctx, pager, a) }
	go func() {
		if err := pager.Watch(ctx, "", stream.Watcher{Alert: page, Reminder: page}); ctx.Err() == nil {
			r.Errorf("the pager stopped: %v", err)
		}
	}()
	return s
}

func (s *site) clinician() *stream.Client {
	return testenv.Connect(s, s.cluster.URL, nats.UserInfo("nurse", testenv.ClinicianPassword), nats.RootCAs(s.cluster.CA))
}

func (s *site) page(ctx context.Context, pager *stream.Client, a stream.Alert) {
	var confirmed stream.Alert
	if a.Awaiting() {
		var err error
		if confirmed, err = pager.Acknowledge(ctx, a.ID, stream.Acknowledgement{By: "soak"}); err != nil {
			s.Logf("acknowledging %s failed, so it waits for the repeat: %v", a.ID, err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.paged[a.ID] = a.Revision; confirmed.Revision > 0 && s.acknowledged[a.ID] == 0 {
		s.acknowledged[a.ID] = confirmed.Revision
	}
}

// episode gives each bed a seizure every three minutes, at its own time.
func episode(bed int) simulate.Episode {
	return simulate.Episode{From: float64(10 + bed*15%180), Seconds: 60, Every: 180}
}

// play runs the monitors, the open pages and the check of the one rule, until stop is called.
func (s *site) play(seed uint64) (stop func()) {
	const frame = time.Second / 4
	client := testenv.Connect(s, s.cluster.URL, s.cluster.Login()...)
	ctx, cancel := context.WithCancel(context.Background())
	var monitors sync.WaitGroup
	s.start = time.Now().Truncate(time.Millisecond)
	monitors.Go(func() { s.keepRule(ctx) })
	monitors.Go(func() { s.keepPageOpen(ctx, s.elder) })
	monitors.Go(func() { s.keepPageOpen(ctx, s.junior) })
	for i, bed := range s.beds {
		p := simulate.NewPatient(seed<<32+uint64(i), "soak", s.start)
		p.Seizure = episode(i)
		monitors.Go(func() {
			for due := s.start.Add(frame); ctx.Err() == nil; due = due.Add(frame) {
				time.Sleep(time.Until(due))
				_ = client.Publish(bed, (*stream.Frame)(p.Next(int(simulate.Rate*frame/time.Second)))) // the check counts what was not stored
			}
		})
	}
	return func() { cancel(); monitors.Wait() }
}
