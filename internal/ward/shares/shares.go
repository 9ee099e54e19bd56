// Package shares decides which daemon holds which partition of the beds, and pulls their frames.
//
// The server pins each partition to one daemon. Heartbeats only even out the load, and show whether every partition has a
// holder: nothing's safety rests on them.
package shares

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
)

// Holder takes a partition's messages for one spell of holding it. Its methods are called from one goroutine.
type Holder interface {
	// Deliver must not wait.
	Deliver(store.Delivery)
	// Missed says that messages went astray before the next one.
	Missed()
	// Release ends the spell. In a hand-over there is a moment to store how far the work has got.
	Release(handOver bool)
}

// Shares is one daemon's part in holding a site's partitions.
type Shares struct {
	*Peers
	store      *store.Store
	log        *slog.Logger
	hold       func(partition int) Holder
	partitions []*partition

	covered atomic.Bool            // every partition has had a holder since the start
	trouble atomic.Pointer[string] // nil unless some have been without one for too long
}

// New prepares a daemon's shares. hold is called each time that it gains a partition.
func New(s *store.Store, daemon string, hold func(partition int) Holder, log *slog.Logger) *Shares {
	shares := &Shares{Peers: &Peers{self: daemon, heard: map[string]peer{}}, store: s, log: log, hold: hold}
	for number := range s.Storage.Partitions {
		shares.partitions = append(shares.partitions, &partition{Shares: shares, number: number, shed: make(chan struct{}, 1)})
	}
	return shares
}

// unheldRounds is for how many seconds a partition may lack a holder. A hand-over and most elections are over sooner.
// Counting rounds, not time, keeps a daemon that was frozen from blaming the server when it wakes.
const unheldRounds = 7

// Run competes for every partition until ctx ends, and then hands over those that it holds.
func (s *Shares) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	for _, p := range s.partitions {
		running.Go(func() { p.run(ctx) })
	}
	for round, unheld := 1, 0; retry.Pause(ctx, time.Second); round++ {
		s.noteAwake()
		if !s.store.Conn.IsConnected() { // ticks would be buffered, and tell of a time that has passed
			continue
		}
		for _, p := range s.partitions {
			_ = s.store.Tick(p.number)
			p.quietRounds.Add(1)
		}
		unheld++
		if s.unheld() == 0 {
			unheld = 0
		}
		s.judge(unheld > unheldRounds)
		if round%5 == 0 {
			s.balance()
		}
	}
}

func (s *Shares) judge(failed bool) {
	if !failed {
		s.trouble.Store(nil)
		return
	}
	cause := ""
	for _, p := range s.partitions {
		if failure := p.failure.Load(); failure != nil {
			cause = *failure
		}
	}
	s.trouble.Store(new("some partitions have no daemon: " + cmp.Or(cause, "NATS is not storing or delivering frames; check its log, its disk and its cluster")))
}

// unheld counts the partitions from which no daemon is getting messages.
func (s *Shares) unheld() int {
	left := len(s.partitions) - s.Held()
	for name, peer := range s.alive() {
		if name != s.self {
			left -= peer.partitions
		}
	}
	if left <= 0 {
		s.covered.Store(true)
	}
	return max(0, left)
}

// Trouble says why some partitions have had no holder for several seconds, or gives "". It takes no lock.
func (s *Shares) Trouble() string {
	if trouble := s.trouble.Load(); trouble != nil {
		return *trouble
	}
	return ""
}

// Unready is Trouble, and also says so until every partition has had a holder.
func (s *Shares) Unready() string {
	if trouble := s.Trouble(); trouble != "" || s.covered.Load() {
		return trouble
	}
	if left := s.unheld(); left > 0 {
		return fmt.Sprintf("starting: %d partitions have no daemon yet", left)
	}
	return ""
}

func (s *Shares) delivering() (held []*partition) {
	for _, p := range s.partitions {
		if p.since.Load() != nil && p.quietRounds.Load() <= quietLimit {
			held = append(held, p)
		}
	}
	return held
}

// Held counts the partitions from which this daemon is getting messages.
func (s *Shares) Held() int { return len(s.delivering()) }

// HeldSince says when this daemon gained a bed's partition, or gives zero if it has not got it. It takes no lock.
func (s *Shares) HeldSince(bed string) time.Time {
	if since := s.partitions[s.store.Partition(bed)].since.Load(); since != nil {
		return *since
	}
	return time.Time{}
}

// Leads reports whether this daemon does what only one of a site should: it has the first partition. While the server
// gives that to nobody, the first daemon by name does.
func (s *Shares) Leads(storeBroken bool) bool {
	if !storeBroken && s.Trouble() == "" {
		return s.partitions[0].since.Load() != nil && !s.justThawed()
	}
	for name := range s.alive() {
		if name < s.self {
			return false
		}
	}
	return true
}

// balance lets go of partitions while this daemon has at least two more than another. The server pins them to whoever
// is waiting.
func (s *Shares) balance() {
	held, peers := s.delivering(), s.alive()
	fewest := len(held)
	for _, peer := range peers {
		fewest = min(fewest, peer.partitions)
	}
	extra := len(held) - fewest
	if len(peers) < 2 || extra < 2 {
		return
	}
	slices.Reverse(held) // the first partition goes last, because it carries the lead
	for _, p := range held[:max(1, min(extra/2, len(held)-len(s.partitions)/len(peers)))] {
		retry.Signal(p.shed)
	}
	s.log.Info("handing beds to a daemon with fewer", "daemons", len(peers))
}
