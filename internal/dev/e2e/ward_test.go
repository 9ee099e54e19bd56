package e2e

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

// ward is a client, and a plain subscriber that keeps all that the daemons publish.
type ward struct {
	*stream.Client
	t    *testing.T
	conn *nats.Conn

	mu         sync.Mutex
	scores     map[string][]stream.Score
	arrivals   map[string][]time.Time // of those scores
	alerts     []stream.Alert
	heartbeats []stream.Heartbeat
}

func join(t *testing.T, url string, options ...nats.Option) *ward {
	w := &ward{
		Client: testenv.Connect(t, url, options...), t: t, conn: testenv.Dial(t, url, options...),
		scores: map[string][]stream.Score{}, arrivals: map[string][]time.Time{},
	}
	keep(w, "scores.*", func(s stream.Score) {
		w.scores[s.Bed], w.arrivals[s.Bed] = append(w.scores[s.Bed], s), append(w.arrivals[s.Bed], time.Now())
	})
	keep(w, "alerts.>", func(a stream.Alert) { w.alerts = append(w.alerts, a) })
	keep(w, "heartbeat.*", func(h stream.Heartbeat) { w.heartbeats = append(w.heartbeats, h) })
	must(t, w.conn.Flush())
	return w
}

// keep passes on a message that is not the contract's as an empty one, so that a test can see it.
func keep[T stream.Score | stream.Alert | stream.Heartbeat](w *ward, subject string, add func(T)) {
	_, err := w.conn.Subscribe(subject, func(msg *nats.Msg) {
		var message T
		_ = json.Unmarshal(msg.Data, &message)
		w.mu.Lock()
		defer w.mu.Unlock()
		add(message)
	})
	must(w.t, err)
}

func (w *ward) scoresOf(bed string) []stream.Score {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.scores[bed])
}

// scoredTo waits for a score at or after a second of the signal, and returns all of the bed's.
func (w *ward) scoredTo(bed string, second int) []stream.Score {
	w.t.Helper()
	testenv.Eventually(w.t, fmt.Sprintf("%s to be scored to %d s", bed, second), func() bool {
		return slices.ContainsFunc(w.scoresOf(bed), func(s stream.Score) bool { return s.Index >= int64(second)*rate })
	})
	return w.scoresOf(bed)
}

// alertsOf lists each message so far with a bed and a reason. An empty one stands for any.
func (w *ward) alertsOf(bed, reason string) []stream.Alert {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(w.alerts), func(a stream.Alert) bool {
		return bed != "" && a.Bed != bed || reason != "" && a.Reason != reason
	})
}

func firing(a stream.Alert) bool   { return a.Firing() }
func resolved(a stream.Alert) bool { return !a.Firing() }

// alert waits for the first message that passes a test.
func (w *ward) alert(bed, reason string, wanted func(stream.Alert) bool) stream.Alert {
	w.t.Helper()
	testenv.Eventually(w.t, fmt.Sprintf("a %s alert on %s", reason, bed), func() bool { return slices.ContainsFunc(w.alertsOf(bed, reason), wanted) })
	alerts := w.alertsOf(bed, reason)
	return alerts[slices.IndexFunc(alerts, wanted)]
}

// problem waits for a heartbeat that tells of a problem, and returns its words.
func (w *ward) problem(part string) (problem string) {
	w.t.Helper()
	testenv.Eventually(w.t, "a heartbeat with the problem "+part, func() bool {
		w.mu.Lock()
		defer w.mu.Unlock()
		return slices.ContainsFunc(w.heartbeats, func(h stream.Heartbeat) bool {
			problem = strings.Join(h.Problems, "\n")
			return strings.Contains(problem, part)
		})
	})
	return problem
}

func ids(alerts []stream.Alert) (ids []string) {
	for _, a := range alerts {
		ids = append(ids, a.ID)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func stored[T stream.Score | stream.Alert](w *ward, name, subject string) (all []T) {
	w.t.Helper()
	testenv.Stored(w.t, w.conn, name, subject, func(msg jetstream.Msg) {
		var message T
		must(w.t, json.Unmarshal(msg.Data(), &message))
		all = append(all, message)
	})
	return all
}

func (w *ward) storedScores(bed string) []stream.Score {
	w.t.Helper()
	return stored[stream.Score](w, "ictal_scores", "ictal.score."+bed)
}

func (w *ward) storedAlerts(bed, kind string) []stream.Alert {
	w.t.Helper()
	return stored[stream.Alert](w, "ictal_alerts", "ictal.alert."+bed+"."+kind+".*")
}

// storedTo waits until the stream's last score of a bed is at or after a second, and returns them all. Unlike scoredTo,
// it works across a restart of the server.
func (w *ward) storedTo(bed string, second int) []stream.Score {
	w.t.Helper()
	testenv.Eventually(w.t, fmt.Sprintf("%s's scores to be stored to %d s", bed, second), func() bool {
		var s stream.Score
		msg, err := testenv.Stream(w.t, w.conn, "ictal_scores").GetLastMsgForSubject(w.t.Context(), "ictal.score."+bed)
		return err == nil && json.Unmarshal(msg.Data, &s) == nil && s.Index >= int64(second)*rate
	})
	return w.storedScores(bed)
}

// framesStored waits until the server holds the signal that send has published, up to a second.
func (w *ward) framesStored(bed string, second int) {
	w.t.Helper()
	testenv.Eventually(w.t, "the frames to be stored", func() bool {
		var f stream.Frame
		msg, err := testenv.Stream(w.t, w.conn, "ictal_frames").GetLastMsgForSubject(w.t.Context(), "ictal.frame.*."+bed)
		return err == nil && f.Decode(msg.Header, msg.Data) == nil && int(f.Index)+len(f.Samples[0]) >= second*rate
	})
}

// request returns the reply as it was sent.
func (w *ward) request(subject, body string) string {
	w.t.Helper()
	reply, err := w.conn.Request(subject, []byte(body), testenv.Patience)
	must(w.t, err)
	return string(reply.Data)
}
