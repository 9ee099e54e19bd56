//go:build unix

package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

// site is three servers, two daemons that share the beds, and a live monitor with a long seizure in each partition.
type site struct {
	*ward
	cluster *testenv.Cluster
	daemons []*testenv.Daemon
	beds    []string
}

func newSite(t *testing.T) *site {
	s := &site{cluster: testenv.NewCluster(t), beds: []string{"bed-1", "bed-2", "bed-3", "bed-4"}}
	s.daemons = append(s.daemons, testenv.Serve(t, s.cluster.Settings(), "name: a"))
	s.ward = join(t, s.cluster.URL, s.cluster.Login()...)
	e := simulated(240, simulate.Episode{Seconds: 240})
	for _, bed := range s.beds {
		e.play(t, s.Client, bed, 1)
	}
	s.scoredAgain("the start", time.Now())
	s.daemons = append(s.daemons, testenv.Serve(t, s.cluster.Settings(), "name: b"))
	s.shared()
	for _, bed := range s.beds {
		s.alert(bed, "seizure", firing)
	}
	return s
}

func (s *site) shared() {
	s.t.Helper()
	testenv.Eventually(s.t, "each daemon to have two beds", func() bool {
		return s.daemons[0].Metric("ictal_beds") == 2 && s.daemons[1].Metric("ictal_beds") == 2
	})
}

// scoredAgain waits until each bed has a score of signal from after a moment, and logs how long that took.
func (s *site) scoredAgain(after string, moment time.Time) {
	s.t.Helper()
	var longest time.Duration
	for _, bed := range s.beds {
		testenv.Eventually(s.t, bed+" to be scored after "+after, func() bool {
			s.mu.Lock()
			defer s.mu.Unlock()
			at := slices.IndexFunc(s.scores[bed], func(score stream.Score) bool { return score.Time.After(moment) })
			if at >= 0 {
				longest = max(longest, s.arrivals[bed][at].Sub(moment))
			}
			return at >= 0
		})
	}
	s.t.Logf("every bed was scored %v after %s", longest.Round(100*time.Millisecond), after)
}

// endure acknowledges half of the seizures just before a fault, and the others during it.
func (s *site) endure(what string, fault func()) {
	s.t.Helper()
	acknowledge := func(beds []string) {
		for _, bed := range beds {
			_, err := s.Acknowledge(s.t.Context(), s.alert(bed, "seizure", firing).ID, stream.Acknowledgement{By: "A. Nurse", Note: what})
			must(s.t, err)
		}
	}
	acknowledge(s.beds[:2])
	fault()
	moment := time.Now()
	acknowledge(s.beds[2:])
	s.scoredAgain(what, moment)
	s.intact(what)
}

// intact checks that each bed has one seizure alert, with the latest acknowledgement.
func (s *site) intact(note string) {
	s.t.Helper()
	for _, bed := range s.beds {
		got := s.storedAlerts(bed, "seizure")
		if last := got[len(got)-1]; len(ids(got)) != 1 || last.Revision != len(got) || !last.Firing() || last.Acknowledged == nil || last.Acknowledged.Note != note {
			s.t.Errorf("%s has the revisions %+v, want one alert with the note %q", bed, got, note)
		}
	}
}

func TestBedsOfADeadOrFrozenDaemonGoToTheOther(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	a, b := s.daemons[0], s.daemons[1]
	s.endure("kill -9", b.Kill)
	b.Start()
	b.AwaitReady()
	s.shared()
	s.endure("SIGSTOP", func() { a.Signal(syscall.SIGSTOP) })
	for _, bed := range s.beds { // the frozen daemon has not yet read the older request, and must not act on it
		_, err := s.Acknowledge(t.Context(), s.alert(bed, "seizure", firing).ID, stream.Acknowledgement{By: "A. Nurse", Note: "newer"})
		must(t, err)
	}
	a.Signal(syscall.SIGCONT)
	s.scoredAgain("SIGCONT", time.Now().Add(3*time.Second))
	s.shared()
	s.intact("newer")
	s.endure("SIGTERM", func() { a.Stop() })

	for _, bed := range s.beds {
		var indexes []int64
		var last time.Time
		testenv.Stored(t, s.conn, "ictal_scores", "ictal.score."+bed, func(msg jetstream.Msg) {
			var score stream.Score
			meta, err := msg.Metadata()
			must(t, errors.Join(err, json.Unmarshal(msg.Data(), &score)))
			if pause := meta.Timestamp.Sub(last); len(indexes) > 0 && pause > 10*time.Second {
				t.Errorf("by the server's clock, %s went unscored for %v", bed, pause)
			}
			indexes, last = append(indexes, score.Index), meta.Timestamp
		})
		for i := 2; i < len(indexes); i++ {
			if indexes[i]-indexes[i-1] != indexes[1]-indexes[0] {
				t.Fatalf("%s has a score at %d after one at %d", bed, indexes[i], indexes[i-1])
			}
		}
		if silent := s.alertsOf(bed, "no_data"); len(silent) > 0 {
			t.Errorf("a monitor that kept sending has %+v", silent)
		}
	}
}

func TestBedsAreScoredAgainAfterALeaderIsKilled(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	for _, name := range []string{"ictal_frames", "ictal_alerts"} {
		var leader *testenv.Server
		testenv.Eventually(t, "three current replicas", func() bool {
			group := testenv.Stream(t, s.conn, name).CachedInfo().Cluster
			leader = s.cluster.Servers[slices.IndexFunc(s.cluster.Servers, func(s *testenv.Server) bool { return s.Name == group.Leader })]
			return len(group.Replicas) == 2 && group.Replicas[0].Current && group.Replicas[1].Current
		})
		s.endure(fmt.Sprint("the death of the leader of ", name), leader.Kill)
		leader.Start()
	}
	for _, d := range s.daemons {
		noSecrets(t, d)
	}
}

func TestAlertsDoNotWaitForInflux(t *testing.T) {
	t.Parallel()
	db := testenv.NewInflux(t)
	d := testenv.Serve(t, db.Settings(), patient, shortMerge)
	w, e := join(t, d.NATS), seizing(80)
	seizure := func(bed string) {
		began := time.Now()
		e.send(t, w.Client, bed, 0, 80)
		if a := w.alert(bed, "seizure", resolved); a.Late {
			t.Errorf("%+v is late", a)
		}
		t.Logf("%s: 80 s of signal gave its alerts in %v", bed, time.Since(began))
	}
	db.Kill()
	seizure("down")
	w.problem("cannot be reached")
	db.Start()
	inInflux(t, db, "down", w.scoredTo("down", 80))
	db.Signal(syscall.SIGSTOP)
	seizure("stalled")
	w.problem("does not answer in time")
	db.Signal(syscall.SIGCONT) // it now carries out the write that was given up, as well as its repeat
	seizure("back")
	for _, bed := range []string{"down", "stalled", "back"} {
		inInflux(t, db, bed, w.scoredTo(bed, 80))
		if rows := rowsOf(t, db, 2, "SELECT * FROM ictal_alert WHERE kind = 'seizure' AND bed = '"+bed+"'"); len(rows) != 2 {
			t.Errorf("InfluxDB has %v, want two revisions", rows)
		}
	}
}
