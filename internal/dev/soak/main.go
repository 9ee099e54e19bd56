//go:build unix

// Command soak runs a ward on real processes, injects seeded faults, and checks what docs/reliability.md promises.
// Run it from a checkout:
//
//	go run ./internal/dev/soak -for 30m
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
	"time"
)

func main() {
	length := flag.Duration("for", 30*time.Minute, "how long the ward runs")
	beds := flag.Int("beds", 12, "how many beds")
	seed := flag.Uint64("seed", 1, "chooses the faults and the EEG")
	if flag.Parse(); flag.NArg() > 0 || *beds < 1 || *length < time.Minute {
		fmt.Fprintln(os.Stderr, "soak takes no arguments, at least one bed, and at least a minute")
		os.Exit(2)
	}
	log.SetOutput(os.Stdout)
	log.SetFlags(log.Ltime)
	r := new(run)
	go func() {
		interrupted := make(chan os.Signal, 1)
		signal.Notify(interrupted, os.Interrupt, syscall.SIGTERM)
		select {
		case <-interrupted:
			r.Fatalf("interrupted")
		case <-time.After(2**length + 5*time.Minute):
			r.Fatalf("the run is far over its time")
		}
	}()
	r.Logf("%d beds for %v, seed %d", *beds, *length, *seed)
	s := newSite(r, *beds, *length)
	stop := s.play(*seed)
	s.torment(*seed, *length)
	stop()
	s.check()
	r.exit()
}

// run stands where a test would: it keeps the verdict, and ends the processes.
type run struct {
	mu       sync.Mutex
	failed   bool
	cleanups []func()
}

func (*run) Helper() {}

func (*run) Logf(format string, args ...any) { log.Printf(format, args...) }

func (r *run) Errorf(format string, args ...any) {
	r.Logf("BROKEN: "+format, args...)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.failed = true
}

func (r *run) Fatalf(format string, args ...any) {
	r.Errorf(format, args...)
	r.exit()
}

func (r *run) must(err error) {
	if err != nil {
		r.Fatalf("%v", err)
	}
}

func (r *run) Failed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.failed
}

func (r *run) Cleanup(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cleanups = append(r.cleanups, f)
}

func (r *run) TempDir() string {
	dir, err := os.MkdirTemp("", "ictal-soak-")
	r.must(err)
	r.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

func (r *run) exit() {
	r.mu.Lock()
	cleanups := r.cleanups
	r.cleanups = nil
	r.mu.Unlock()
	for _, f := range slices.Backward(cleanups) {
		f()
	}
	if r.Failed() {
		r.Logf("FAIL")
		os.Exit(1)
	}
	r.Logf("PASS")
	os.Exit(0)
}
