package store_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/internal/dev/storetest"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/ward/store"
)

var must = storetest.Must

func open(t *testing.T) *store.Store {
	t.Parallel()
	return storetest.Open(t, testenv.NATS(t, ""))
}

// apply returns the id and revision that a change made, or "".
func apply(t *testing.T, s *store.Store, c store.Change) string {
	t.Helper()
	a, err := s.Apply(t.Context(), c)
	if must(t, err); a == nil {
		return ""
	}
	return fmt.Sprint(a.ID, " ", a.Revision)
}

func TestAChangeIsAppliedOnceAndARepeatedIDIsANewAlert(t *testing.T) {
	s := open(t)
	for i, c := range []struct {
		state string
		step  uint64
		want  string
	}{
		{"firing", 1, "x 1"}, {"firing", 1, ""}, {"resolved", 2, "x 2"}, {"firing", 1, ""}, {"resolved", 3, ""},
		{"firing", 4, "x-2 1"}, {"firing", 4, ""}, {"resolved", 5, "x-2 2"}, {"firing", 6, "x-3 1"},
	} {
		if got := apply(t, s, storetest.Change("x", c.state, c.step)); got != c.want {
			t.Errorf("change %d made %q, want %q", i, got, c.want)
		}
	}
	// Retention takes all that led to the suffix.
	last := storetest.Change("x-3", "firing", 6)
	last.Alert.Revision = 1
	must(t, s.KeepOpen(t.Context(), last))
	must(t, testenv.Stream(t, s.Conn, "ictal_alerts").Purge(t.Context()))
	if again, end := apply(t, s, storetest.Change("x", "firing", 6)), apply(t, s, storetest.Change("x", "resolved", 7)); again != "" || end != "x-3 2" {
		t.Errorf("the repeat made %q, and the end %q", again, end)
	}
}

func TestOfTwoWritersOfACheckpointOneWins(t *testing.T) {
	s := open(t)
	first, err := s.Checkpoint(t.Context(), store.Key{Bed: "a"})
	must(t, err)
	for range 2 { // in making it, and in changing it
		second := first
		must(t, s.Save(t.Context(), &first))
		if err := s.Save(t.Context(), &second); !errors.Is(err, store.ErrConflict) {
			t.Errorf("the second got %v", err)
		}
	}
}

func TestABedIsOccupiedFromItsFirstFrameUntilItIsVacated(t *testing.T) {
	s := open(t)
	occupied := func() bool {
		standing, err := s.Standing(t.Context(), "a")
		must(t, err)
		return standing.Occupied
	}
	before := occupied()
	storetest.Send(t, s, "a", "1")
	during := occupied()
	known, err := s.Vacate(t.Context(), "a")
	must(t, err)
	beds, err := s.Beds(t.Context(), store.AllPartitions)
	must(t, err)
	if before || !during || !known || occupied() || !maps.Equal(beds, map[string]uint64{"a": 1}) {
		t.Errorf("before %v, during %v, known %v, after %v, beds %v", before, during, known, occupied(), beds)
	}
}

func TestFramesAreReadInOrderAndANewNumberingIsNoticed(t *testing.T) {
	s := open(t)
	first := storetest.Send(t, s, "a", "1")
	storetest.Send(t, s, "b", "other")
	storetest.Send(t, s, "a", "2")
	frames, more, err := s.ReadFrames(t.Context(), "a", first.Seq, time.Time{})
	if must(t, err); more || len(frames) != 1 || string(frames[0].Data) != "2" {
		t.Errorf("%+v, more %v", frames, more)
	}
	was, err := s.Intact(t.Context(), "a", first)
	must(t, err)
	must(t, s.JS.DeleteStream(t.Context(), "ictal_frames"))
	if err := s.ReadClock(t.Context()); !errors.Is(err, jetstream.ErrStreamNotFound) { // which also makes it again
		t.Fatal(err)
	}
	again := storetest.Send(t, s, "a", "3")
	if is, err := s.Intact(t.Context(), "a", first); !was || is || err != nil || again.Seq != first.Seq {
		t.Errorf("intact before %v, and after %v, %v", was, is, err)
	}
}

func TestAFrameHasNotWaitedLongerThanItHasBeenThere(t *testing.T) {
	s := open(t)
	old := storetest.Send(t, s, "a", "1")
	began := time.Now()
	must(t, s.ReadClock(t.Context()))
	must(t, s.ReadClock(t.Context()))
	stepped := storetest.Send(t, s, "a", "2")
	old.Time, stepped.Time = old.Time.Add(-time.Hour), stepped.Time.Add(-time.Hour)
	if waits := []time.Duration{s.Waited(old), s.Waited(stepped)}; waits[0] < time.Hour || waits[1] > time.Since(began) {
		t.Errorf("they waited %v", waits)
	}
}

func TestAlertsAreReadFromAnyPlace(t *testing.T) {
	s := open(t)
	for i := range uint64(150) {
		apply(t, s, storetest.Change(fmt.Sprint("x", i), "firing", i+1))
	}
	for _, after := range []uint64{0, 147, 150} {
		var steps []uint64
		read, err := s.ReadAlerts(t.Context(), after, func(c store.Change) { steps = append(steps, c.Step) })
		if must(t, err); read != 150 || len(steps) != int(150-after) || !slices.IsSorted(steps) {
			t.Errorf("after %d: read to %d, %v", after, read, steps)
		}
	}
	if _, err := s.ReadAlerts(t.Context(), 151, nil); !errors.Is(err, store.ErrLost) {
		t.Error(err)
	}
}
