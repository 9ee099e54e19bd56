package alerts

import (
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/storetest"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

var must = storetest.Must

func newAlerts(t *testing.T, s *store.Store, daemon string) *Alerts {
	a := New(Options{Store: s, Daemon: daemon, Changed: func(stream.Alert) {}, Broken: func() string { return "" }})
	for subject, handle := range a.Handlers() {
		_, err := s.Conn.Subscribe(subject, handle)
		must(t, err)
	}
	return a
}

func listed(t *testing.T, a *Alerts) (ids []string) {
	t.Helper()
	page, err := a.List(t.Context(), control.Alerts{})
	must(t, err)
	for _, alert := range page.Alerts {
		ids = append(ids, alert.ID)
	}
	return ids
}

func TestACrashAtAnyPointLeavesTheNextViewRight(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t, testenv.NATS(t, ""))
	first := newAlerts(t, s, "a")
	if _, err := first.Open(""); err == nil {
		t.Error("a view that has read nothing passes for an empty one")
	}
	for step, id := range []string{"ends-unseen", "ends", "stays"} {
		must(t, first.Apply(t.Context(), storetest.Change(id, "firing", uint64(step+1))))
	}
	first.CatchUp(t.Context())
	must(t, first.Apply(t.Context(), storetest.Change("ends", "resolved", 4)))
	first.CatchUp(t.Context())
	// A daemon that was frozen writes an old copy, and these changes never reach the bucket.
	must(t, s.KeepOpen(t.Context(), storetest.Change("ends", "firing", 2)))
	must(t, first.Apply(t.Context(), storetest.Change("ends-unseen", "resolved", 5)))
	must(t, first.Apply(t.Context(), storetest.Change("unseen", "firing", 6)))

	want := []string{"stays", "unseen"}
	for _, after := range []string{"the crash", "retention"} {
		next := newAlerts(t, s, "b")
		if got := listed(t, next); !slices.Equal(got, want) || !next.Explained()["a"] {
			t.Errorf("after %s: %v, want %v", after, got, want)
		}
		must(t, next.view.save(t.Context()))
		must(t, testenv.Stream(t, s.Conn, "ictal_alerts").Purge(t.Context()))
	}
	if kept := testenv.Stream(t, s.Conn, "KV_ictal_open").CachedInfo().State.Msgs; kept != 3 {
		t.Errorf("the bucket holds %d messages, want two alerts and the mark", kept)
	}
}

func TestABedHasOneNoticeWhicheverDaemonLives(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	a, b := newAlerts(t, storetest.Open(t, server), "a"), newAlerts(t, storetest.Open(t, server), "b")
	must(t, b.Store.Conn.Flush())
	a.Unscored(map[string]string{"icu-1": "Why."})
	testenv.Eventually(t, "the other daemon to hear", func() bool { return len(listed(t, b)) == 1 })
	first, same := listed(t, b)[0], map[string]string{"icu-1": "Why."}
	if b.Unscored(same); len(listed(t, b)) != 1 {
		t.Error("the second daemon raised one too")
	}
	for range 2 * shareRounds { // the first has died
		if b.Unscored(same); len(listed(t, b)) == 0 {
			t.Fatal("the bed was left with none")
		}
	}
	if got := listed(t, b); len(got) != 1 || got[0] == first {
		t.Errorf("the notices are %v", got)
	}
	b.DischargeNotices("icu-1")
	if b.Unscored(same); len(listed(t, b)) > 0 {
		t.Error("a discharged bed got another")
	}
}

func TestOnlyAnAlertThatAwaitsSomeoneIsRepeated(t *testing.T) {
	t.Parallel()
	s := storetest.Open(t, testenv.NATS(t, ""))
	sub, err := s.Conn.SubscribeSync("alerts.>")
	must(t, err)
	held := time.Now()
	r := reminder{Options: Options{Store: s, HeldSince: func(string) time.Time { return held }, Repeat: func() time.Duration { return 0 }}}
	alert := func(id, priority string) stream.Alert {
		return stream.Alert{ID: id, Bed: "a", Kind: "signal", Priority: priority, Revision: 1}
	}
	open := []entry{{alert("awaiting", "high"), time.Now()}, {alert("inherited", "low"), time.Time{}}, {alert("fresh", "low"), time.Now()}}
	for range 3 {
		r.remind(open)
	}
	must(t, s.Conn.Flush())
	if sent, _, _ := sub.Pending(); sent != 3+1 {
		t.Errorf("%d were published", sent)
	}
}
