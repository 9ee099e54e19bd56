package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

func TestAnOpenAlertOutlivesItsStream(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, "alerts: {signal: {no_data: 1s}}")
	w := join(t, d.NATS)
	quiet(10).send(t, w.Client, "icu-1", 0, 10)
	id := w.alert("icu-1", "no_data", firing).ID
	_, err := w.Acknowledge(t.Context(), id, stream.Acknowledgement{By: "A. Nurse"})
	must(t, err)
	// Alerts of another bed push it out, as time would.
	old, _ := json.Marshal(stream.Alert{ID: "old", Bed: "other", Kind: "signal", State: "resolved", Message: strings.Repeat("x", 500_000)})
	for range 20 {
		contains(t, w.request("ictal.alert.other.signal.old", string(old)), `"seq"`)
	}
	if left := w.storedAlerts("icu-1", "*"); len(left) > 0 {
		t.Fatalf("the stream still has %+v", left)
	}
	d.Kill()
	d.Start()
	d.AwaitReady()
	w = join(t, d.NATS)
	contains(t, w.request("control.alerts", "{}"), id, "A. Nurse")
	_, page := d.Get("/api/ward")
	contains(t, page, id)
	contains(t, run(t, 0, "discharge", "icu-1", "--nats", d.NATS), "Alerts resolved: 1")
	if a := w.alert("icu-1", "no_data", resolved); a.ID != id || a.Revision != 3 {
		t.Errorf("it ended as %+v", a)
	}
}

func TestALongHistoryNeverShowsAWrongState(t *testing.T) {
	t.Parallel()
	const alerts = 20_000
	d := serveOutside(t, "storage: {alerts: {max_size: 64MiB}}")
	w := join(t, d.NATS)
	d.Stop()
	js, err := jetstream.New(w.conn)
	must(t, err)
	for revision, state := range []string{"firing", "resolved"} {
		for i := revision; i < alerts; i++ { // the first stays open
			a := stream.Alert{ID: fmt.Sprint("id-", i), Revision: revision + 1, Bed: "icu-1", Kind: "signal", Reason: "gaps", Priority: "low", State: state}
			data, _ := json.Marshal(a)
			_, err := js.PublishAsync("ictal.alert.icu-1.signal."+a.ID, data, jetstream.WithStallWait(testenv.Patience))
			must(t, err)
		}
	}
	<-js.PublishAsyncComplete()
	for start := range 2 { // the second reads the bucket in place of the history
		began := time.Now()
		d.Start()
		testenv.Eventually(t, "the open alert to be shown", func() bool {
			var page struct {
				Alerts []stream.Alert
				Down   string
			}
			status, body := d.Get("/api/ward")
			if status != http.StatusOK {
				return false
			}
			must(t, json.Unmarshal([]byte(body), &page))
			if len(page.Alerts) > 1 || len(page.Alerts) == 0 && page.Down == "" {
				t.Fatalf("the page shows %d alerts, and says %q", len(page.Alerts), page.Down)
			}
			return len(page.Alerts) == 1
		})
		t.Logf("start %d took %v", start+1, time.Since(began))
		contains(t, w.request("control.ack", `{"id": "id-0", "by": "A. Nurse"}`), `"revision":2`)
		d.Stop()
	}
}
