package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ictal/ictal/internal/sources/lsl"
	"github.com/ictal/ictal/internal/volts"
)

// lslSession is one run of an outlet. It outlasts a broken connection, whose lost samples are then a gap.
type lslSession struct {
	*Bridge
	options LSL
	info    lsl.Info
	out     *framer
	counter *lsl.Counter

	offset   atomic.Pointer[float64] // from the sender's clock to this host's; nil if it is not known
	arrivals clock                   // for stamps that are not on the sender's clock
	heard    atomic.Bool             // a sample has come since attend last looked
}

const (
	// After such a silence, samples that are held back are sent.
	holdSilence = 3 * time.Second
	checkEvery  = 5 * time.Second
	// A corrected stamp that is further than this from the present is on some other clock.
	plausible = 10 * time.Minute
)

func (b *Bridge) newLSLSession(ctx context.Context, o LSL, short lsl.Info) (*lslSession, error) {
	unfit := func(err error) error { return errUnfit{fmt.Errorf("the stream %v: %w", short, err)} }
	if err := short.Unreadable(); err != nil {
		return nil, unfit(err)
	}
	if short.Rate < MinRate || short.Rate > MaxRate {
		return nil, unfit(fmt.Errorf("its rate is %g Hz; set the amplifier to between %d and %d", short.Rate, MinRate, MaxRate))
	}
	info, err := lsl.Describe(ctx, short)
	if err != nil {
		return nil, fmt.Errorf("cannot read the stream %v (%w); check that a firewall lets TCP port %d through", short, err, short.DataPort)
	}
	s := &lslSession{Bridge: b, options: o, info: info, out: newFramer(ctx, b.To, info.Rate, "uV"), arrivals: clock{rate: info.Rate}}
	s.counter = lsl.NewCounter(info.Rate, s.emit)
	if err := s.chooseChannels(); err != nil {
		return nil, unfit(err)
	}
	return s, nil
}

func (s *lslSession) chooseChannels() error {
	labels, units := make([]string, s.info.Count), make([]string, s.info.Count)
	for i, c := range s.info.Channels[:min(len(s.info.Channels), len(labels))] {
		labels[i], units[i] = fmt.Sprintf("%.64s", strings.TrimSpace(cmp.Or(c.Label, c.Name))), strings.TrimSpace(c.Unit)
	}
	labels, err := s.rename(labels)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(labels, func(label string) bool { return label != "" }) {
		return fmt.Errorf("it gives no labels for its %d channels; name them in order with --channels, as in --channels Fp1,F7", len(labels))
	}
	var left []string
	assumed := false
	for i, label := range labels {
		unit := cmp.Or(s.options.Unit, units[i])
		size, isVolts := volts.Microvolts(unit)
		switch {
		case label == "-":
		case label == "" || !isVolts:
			left = append(left, fmt.Sprintf("%s (%.20s)", cmp.Or(label, fmt.Sprint("number ", i+1)), cmp.Or(unit, "no label")))
		default:
			s.out.include(i, label, float64(size)*s.options.Scale)
			assumed = assumed || unit == ""
		}
	}
	if len(s.out.columns) == 0 {
		return fmt.Errorf("no channel is in volts: %s; say what its values are with --unit and --scale", strings.Join(left, ", "))
	}
	if len(left) > 0 {
		s.Tell("left out, for want of a label or a unit of volts: " + strings.Join(left, ", ") + "; if any is EEG, pass --channels or --unit")
	}
	if assumed {
		s.Tell("the stream gives no unit, so it is taken to be uV; if it is not, pass --unit")
	}
	return nil
}

// read returns when the connection breaks, or the outlet has been replaced.
func (s *lslSession) read(ctx context.Context) error {
	s.readClock()
	inlet, err := lsl.Open(ctx, s.info)
	if err != nil {
		return fmt.Errorf("cannot read the stream %v: %w", s.info, err)
	}
	s.status("reading %v at %g Hz: %s", s.info, s.info.Rate, strings.Join(s.out.frame.Channels, ", "))
	ctx, cancel := context.WithCancel(ctx)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer cancel()
	helpers.Go(func() {
		s.attend(ctx)
		_ = inlet.Close()
	})
	reading := startReading(ctx, inlet.Read)
	defer reading.cancel()
	defer s.out.flush()
	quiet, silent := time.NewTimer(time.Hour), time.NewTimer(time.Hour)
	for s.out.err == nil {
		select {
		case <-quiet.C:
			s.out.flush()
		case <-silent.C:
			s.counter.Flush()
			s.out.flush()
		case sample, more := <-reading.samples:
			if !more {
				s.counter.Flush()
				return errors.New("the stream " + s.info.String() + " has ended")
			}
			s.counter.Push(sample)
			s.heard.Store(true)
			quiet.Reset(2 * frameLength)
			silent.Reset(holdSilence)
		}
	}
	return s.out.err
}

// attend keeps the clock's offset fresh. It returns if the outlet has hung, and another has taken its place.
func (s *lslSession) attend(ctx context.Context) {
	for pause(ctx, checkEvery) {
		s.readClock()
		if s.heard.Swap(false) {
			continue
		}
		if info, err := s.options.find(ctx, s); err == nil && info.UID != s.info.UID {
			return
		}
	}
}

func (s *lslSession) readClock() {
	if offset, err := lsl.ClockOffset(s.info); err == nil {
		s.offset.Store(&offset)
	}
}

func (s *lslSession) emit(index int64, stamp float64, values []float64) {
	now := time.Now()
	taken := s.arrivals.at(index, now, now)
	if offset := s.offset.Load(); offset != nil && math.Abs(stamp+*offset-lsl.Seconds(now)) < plausible.Seconds() {
		taken = time.UnixMicro(int64((stamp + *offset) * 1e6))
	}
	s.out.add(index, taken, values)
}
