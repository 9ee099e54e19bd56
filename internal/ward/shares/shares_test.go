package shares

import (
	"context"
	"encoding/json"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/storetest"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/ward/retry"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

// tally counts what its partitions are given.
type tally struct{ frames, handOvers atomic.Int32 }

func (t *tally) Deliver(d store.Delivery) {
	if d.Bed != "" {
		t.frames.Add(1)
	}
}

func (*tally) Missed() {}

func (t *tally) Release(handOver bool) {
	if handOver {
		t.handOvers.Add(1)
	}
}

func start(t *testing.T, server *testenv.Server, name string) (s *Shares, got *tally, stop func()) {
	got = new(tally)
	s = New(storetest.Open(t, server), name, func(int) Holder { return got }, slog.New(slog.DiscardHandler))
	_, err := s.store.Conn.Subscribe("heartbeat.*", s.Heartbeat)
	storetest.Must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { s.Run(ctx) })
	running.Go(func() {
		retry.Every(ctx, time.Second/2, time.Second, func(context.Context) {
			data, _ := json.Marshal(stream.Heartbeat{Daemon: name, Partitions: s.Held()})
			_ = s.store.Conn.Publish("heartbeat."+name, data)
		})
	})
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return s, got, stop
}

func TestTwoDaemonsShareThePartitionsAndOneTakesAllBack(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	a, gotA, _ := start(t, server, "a")
	testenv.Eventually(t, "the first to hold both", func() bool { return a.Unready() == "" })
	b, gotB, stopB := start(t, server, "b")
	testenv.Eventually(t, "each to hold one", func() bool { return a.Held() == 1 && b.Held() == 1 && b.Unready() == "" })
	for _, bed := range []string{"x", "y"} { // they hash apart
		storetest.Send(t, a.store, bed, "frame")
	}
	testenv.Eventually(t, "each to get a frame", func() bool { return gotA.frames.Load() == 1 && gotB.frames.Load() == 1 })
	if first, second := a.MustAnswer(t.Context()), b.MustAnswer(t.Context()); !first || second {
		t.Errorf("a answers: %v, b answers: %v", first, second)
	}
	stopB()
	testenv.Eventually(t, "the first to hold both again", func() bool { return a.Held() == 2 })
	if gotA.handOvers.Load() != 1 || gotB.handOvers.Load() != 1 {
		t.Errorf("%d and %d hand-overs", gotA.handOvers.Load(), gotB.handOvers.Load())
	}
}

func TestAPartitionWithNoHolderIsNamedUntilItHasOne(t *testing.T) {
	t.Parallel()
	s, _, _ := start(t, testenv.NATS(t, ""), "a")
	testenv.Eventually(t, "both to be held", func() bool { return s.Unready() == "" })
	// The stream stops taking ticks, with no error anywhere.
	frames := testenv.Stream(t, s.store.Conn, "ictal_frames").CachedInfo().Config
	deaf := frames
	deaf.Subjects = frames.Subjects[:1]
	_, err := s.store.JS.UpdateStream(t.Context(), deaf)
	storetest.Must(t, err)
	testenv.Eventually(t, "the trouble", func() bool { return strings.Contains(s.Unready(), "have no daemon") })
	_, err = s.store.JS.UpdateStream(t.Context(), frames)
	storetest.Must(t, err)
	testenv.Eventually(t, "it to pass", func() bool { return s.Unready() == "" })
}
