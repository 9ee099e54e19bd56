package shares

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
)

// partition competes for one share of the beds.
type partition struct {
	*Shares
	number int
	shed   chan struct{} // asks it to let another daemon have the share

	since       atomic.Pointer[time.Time] // nil unless the server has it pinned to this daemon
	quietRounds atomic.Int32              // seconds since the last message
	failure     atomic.Pointer[string]    // why it cannot be pulled, if that is known
}

// quietLimit is how many seconds' ticks may fail to come before a partition no longer counts as held.
const quietLimit = 2

var (
	errShed  = errors.New("handing over to another daemon")
	errReset = errors.New("the server has lost stored frames")
)

func (p *partition) run(ctx context.Context) {
	fail := func(err error) { p.failure.Store(new(err.Error())) }
	for ctx.Err() == nil {
		err := retry.Until(ctx, fail, func(ctx context.Context) error { return p.store.EnsureConsumer(ctx, p.number) })
		if err == nil {
			err = p.pull(ctx)
		}
		p.log.Debug("stopped reading a partition", "partition", p.number, "cause", err)
		wait := 100 * time.Millisecond
		switch {
		case errors.Is(err, errShed):
			wait = 2500 * time.Millisecond // long enough for a tick to pin the share elsewhere
		case errors.Is(err, store.ErrRefused):
			fail(err)
			wait = 2 * time.Second
			p.forgetLimits(ctx)
		}
		retry.Pause(ctx, wait)
	}
}

// forgetLimits has the consumer made anew, because it keeps the limits that its server had when it was made.
func (p *partition) forgetLimits(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, retry.Attempt)
	defer cancel()
	_ = p.store.DeleteConsumer(ctx, p.number) // the next refusal tries again
}

// pull reads the partition until the pin is lost or given up. It may wait for ever for its first message.
func (p *partition) pull(ctx context.Context) error {
	select {
	case <-p.shed: // it was meant for an earlier spell
	default:
	}
	var holder Holder
	var last store.Delivery
	deliver := func(d store.Delivery) error {
		switch {
		case holder == nil:
			p.since.Store(new(time.Now()))
			p.failure.Store(nil)
			holder = p.hold(p.number)
		case d.Seq <= last.Seq && d.Time.After(last.Time):
			return errReset
		case d.Number != last.Number+1:
			holder.Missed()
		}
		p.quietRounds.Store(0)
		last.Place, last.Number = d.Place, d.Number
		holder.Deliver(d)
		return nil
	}
	group, pulling := errgroup.WithContext(ctx)
	group.Go(func() error { return p.store.Pull(pulling, p.number, deliver) })
	group.Go(func() error { return p.attend(pulling) })
	err := group.Wait()
	if holder != nil {
		p.release(ctx, holder, ctx.Err() != nil || errors.Is(err, errShed))
	}
	return err
}

func (p *partition) release(ctx context.Context, holder Holder, handOver bool) {
	holder.Release(handOver)
	p.since.Store(nil)
	if !handOver {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), retry.Attempt)
	defer cancel()
	if err := p.store.Unpin(ctx, p.number); err != nil {
		p.log.Warn("cannot hand beds over at once; another daemon gets them in 3 s", "error", err)
	}
}

// attend waits for a reason to stop pulling. It also makes the consumer again if that goes without a word, as it does
// when its server restarts.
func (p *partition) attend(ctx context.Context) error {
	check := time.NewTicker(2 * time.Second)
	defer check.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-p.shed:
			return errShed
		case <-check.C:
		}
		if p.since.Load() != nil && p.quietRounds.Load() <= quietLimit {
			continue
		}
		try, cancel := context.WithTimeout(ctx, retry.Attempt/3)
		err := p.store.EnsureConsumer(try, p.number)
		cancel()
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return err
		}
	}
}
