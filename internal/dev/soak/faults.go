//go:build unix

package main

import (
	"maps"
	"math/rand/v2"
	"slices"
	"syscall"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
)

type fault struct {
	name        string
	begin, heal func()
}

func (s *site) faults(rng *rand.Rand) []fault {
	var server *testenv.Server
	var readLog func()
	revive := func() { s.junior.Start(); s.junior.AwaitReady() }
	freeze := func(name string, p *testenv.Process) fault {
		return fault{name, func() { p.Signal(syscall.SIGSTOP) }, func() { p.Signal(syscall.SIGCONT) }}
	}
	return []fault{
		{"daemon killed", s.junior.Kill, revive},
		{"daemon stopped", func() { s.junior.Stop() }, revive},
		freeze("daemon frozen", s.elder.Process),
		{"leader of the frames killed", func() {
			leader := testenv.Stream(s, s.conn, "ictal_frames").CachedInfo().Cluster.Leader
			server = s.cluster.Servers[slices.IndexFunc(s.cluster.Servers, func(s *testenv.Server) bool { return s.Name == leader })]
			server.Kill()
		}, func() { server.Start() }},
		{"any server killed", func() {
			server = s.cluster.Servers[rng.IntN(len(s.cluster.Servers))]
			server.Kill()
		}, func() { server.Start() }},
		{"InfluxDB killed", s.influx.Kill, s.influx.Start},
		freeze("InfluxDB frozen", s.influx.Process),
		{"clock stepped back, and later forward", func() { s.clock.Step(-2 * time.Minute) }, func() { s.clock.Step(2 * time.Minute) }},
		{"log not read", func() { readLog = s.elder.BlockLog() }, func() { readLog() }},
	}
}

// torment injects one fault at a time, each kind once in every round, and reports how long scoring took to return.
func (s *site) torment(seed uint64, length time.Duration) {
	rng := rand.New(rand.NewPCG(seed, 0))
	faults, took := s.faults(rng), map[string][]time.Duration{}
	rest := func() { time.Sleep(10*time.Second + time.Duration(rng.Int64N(int64(10*time.Second)))) }
	rest()
	for i := 0; time.Since(s.start) < length; i = (i + 1) % len(faults) {
		if i == 0 {
			rng.Shuffle(len(faults), func(a, b int) { faults[a], faults[b] = faults[b], faults[a] })
		}
		f := faults[i]
		f.begin()
		recovery := s.scoredAgain(f.name)
		took[f.name] = append(took[f.name], recovery)
		time.Sleep(time.Duration(rng.Int64N(int64(15 * time.Second))))
		f.heal()
		rest()
		s.scoredAgain("healing")
		u := s.measure()
		s.Logf("%s: every bed scored again in %v; the elder daemon has %.0f beds, %.0f goroutines and %.0f MB", f.name, recovery, u.beds, u.goroutines, u.megabytes)
	}
	for _, name := range slices.Sorted(maps.Keys(took)) {
		times := slices.Sorted(slices.Values(took[name]))
		s.Logf("%s, %d times: median %v, worst %v", name, len(times), times[len(times)/2], times[len(times)-1])
	}
}

// scoredAgain waits until every bed has a score of signal from after the call. A window ends every half second.
func (s *site) scoredAgain(after string) time.Duration {
	began := time.Now()
	testenv.Eventually(s, "every bed to be scored after: "+after, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return !slices.ContainsFunc(s.beds, func(bed string) bool { return !s.scored[bed].After(began) })
	})
	return time.Since(began).Round(100 * time.Millisecond)
}
