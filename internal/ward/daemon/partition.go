package daemon

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

// partition competes for one share of the beds, and runs them while the server has it pinned to this daemon.
type partition struct {
	daemon *Daemon
	number int
	shed   chan struct{} // asks it to let another daemon have the share

	started, pulling atomic.Bool
	// While it cannot pull, these are the seconds since it could, and the beds that it had then.
	idleBeats atomic.Int32
	stranded  atomic.Pointer[[]*bed]

	tenure atomic.Pointer[tenure] // nil while another daemon holds the share
}

var (
	errShed  = errors.New("handing over to another daemon")
	errReset = errors.New("the server has lost stored frames")
)

func (p *partition) run(ctx context.Context) {
	d := p.daemon
	for ctx.Err() == nil {
		err := persist(ctx, nil, func(ctx context.Context) (err error) {
			if err = d.store.EnsureConsumer(ctx, p.number); errors.Is(err, jetstream.ErrStreamNotFound) && p.number == 0 {
				_, _ = d.store.Ensure(ctx)
			}
			return err
		})
		if err == nil {
			err = p.pull(ctx)
		}
		wait := 100 * time.Millisecond
		if errors.Is(err, errShed) {
			wait = 2500 * time.Millisecond // long enough for a tick to pin the share elsewhere
		}
		d.log.Debug("stopped reading a partition", "partition", p.number, "cause", err)
		pause(ctx, wait)
	}
}

// pull reads the partition until the pin is lost or given up. It may wait for ever for its first message.
func (p *partition) pull(ctx context.Context) error {
	d, t := p.daemon, newTenure(p)
	p.started.Store(true)
	p.pulling.Store(true)
	p.idleBeats.Store(0)
	p.stranded.Store(nil)
	select {
	case <-p.shed: // it was meant for an earlier tenure
	default:
	}
	group, pulling := errgroup.WithContext(ctx)
	group.Go(func() error { return d.store.Pull(pulling, p.number, t.deliver) })
	group.Go(func() error { return p.hold(pulling) })
	err := group.Wait()
	had := p.held()
	p.stranded.Store(&had)
	p.pulling.Store(false)

	handOver := ctx.Err() != nil || errors.Is(err, errShed)
	if t.end(handOver) && handOver {
		unpin, cancel := context.WithTimeout(context.WithoutCancel(ctx), attempt)
		defer cancel()
		if err := d.store.Unpin(unpin, p.number); err != nil {
			d.log.Warn("cannot hand beds over at once; another daemon gets them in 3 s", "error", err)
		}
	}
	return err
}

func (p *partition) hold(ctx context.Context) error {
	check := time.NewTicker(2 * time.Second)
	defer check.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-p.shed:
			return errShed
		case <-check.C:
			if t := p.tenure.Load(); t == nil || t.quietBeats.Load() > 2 {
				if err := p.vanished(ctx); err != nil {
					return err
				}
			}
		}
	}
}

// vanished notices a consumer that went without a word, as it does when its server restarts.
func (p *partition) vanished(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, attempt/3)
	defer cancel()
	err := p.daemon.store.EnsureConsumer(ctx, p.number) // makes it again
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	return nil
}

// held lists the beds that this daemon is scoring.
func (p *partition) held() []*bed {
	t := p.tenure.Load()
	if t == nil {
		return nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Collect(maps.Values(t.beds))
}

// lastHeld is held or, if the partition cannot be read at all, the beds that it had when it last could.
func (p *partition) lastHeld() []*bed {
	if had := p.stranded.Load(); had != nil && !p.pulling.Load() {
		return *had
	}
	return p.held()
}
