package e2e

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

func rowsOf(t *testing.T, db *testenv.Influx, least int, query string) (rows []map[string]string) {
	t.Helper()
	testenv.Eventually(t, fmt.Sprintf("%d rows of %s", least, query), func() bool {
		rows = db.Query(query)
		return len(rows) >= least
	})
	return rows
}

func TestInfluxKeepsEveryPointAsItWas(t *testing.T) {
	t.Parallel()
	db := testenv.NewInflux(t)
	w, e := join(t, testenv.Serve(t, db.Settings(), patient, "name: north").NATS), seizing(45)
	e.Session = `a "b" c=d,\`
	e.send(t, w.Client, "icu-1", 0, 20)
	e.Time = e.Time.Add(-5 * time.Second) // ten windows now end at times that earlier ones had
	e.send(t, w.Client, "icu-1", 20, 45)
	inInflux(t, db, "icu-1", w.scoredTo("icu-1", 45))

	alert := w.alert("icu-1", "seizure", firing)
	notes := []string{`C:\notes\`, `said "no", a=b \"`, "two\nlines", "naïve 発作"}
	for _, note := range notes {
		_, err := w.Acknowledge(t.Context(), alert.ID, stream.Acknowledgement{By: `O'Neil\`, Note: note})
		must(t, err)
	}
	revisions := map[string]map[string]string{}
	for _, row := range rowsOf(t, db, 1+len(notes), "SELECT * FROM ictal_alert WHERE bed = 'icu-1' AND kind = 'seizure' AND reason = 'seizure'") {
		revisions[row["revision"]] = row
	}
	if first := revisions["1"]; first["id"] != alert.ID || first["session"] != e.Session || first["time"][:15] != fmt.Sprint(alert.Raised.UnixNano())[:15] {
		t.Errorf("the first revision is %v, want %+v", first, alert)
	}
	for i, note := range notes {
		if row := revisions[fmt.Sprint(i+2)]; row["note"] != strings.ReplaceAll(note, "\n", " ") || row["acknowledged_by"] != `O'Neil\` {
			t.Errorf("the note %q became %v", note, row)
		}
	}

	if signal := rowsOf(t, db, 4, "SELECT * FROM ictal_signal WHERE bed = 'icu-1'")[0]; signal["usable_leads"] != "18" || signal["missing_samples"] != "0" {
		t.Errorf("ictal_signal has %v", signal)
	}
	rowsOf(t, db, 1, "SELECT * FROM ictal_daemon WHERE daemon = 'north' AND beds = 1 AND memory_bytes > 0")
	for _, tag := range db.Query("SHOW TAG KEYS") {
		contains(t, "bed kind reason daemon", tag["tagKey"])
	}
}

func TestPointsThatInfluxRefusesDoNotBlockOthers(t *testing.T) {
	t.Parallel()
	db := testenv.NewInflux(t)
	db.Query("ALTER RETENTION POLICY autogen ON ictal DURATION 30d")
	db.Write(`ictal_signal,bed=x leads="of another type"`)
	d := testenv.Serve(t, db.Settings(), patient)
	w, old := join(t, d.NATS), quiet(20)
	old.Time = old.Time.AddDate(-1, 0, 0)
	old.send(t, w.Client, "old", 0, 20)
	quiet(20).send(t, w.Client, "icu-1", 0, 20)
	inInflux(t, db, "icu-1", w.scoredTo("icu-1", 20))
	refusals := float64(len(w.scoredTo("old", 20)) + 4) // and two reports of each bed's signal
	testenv.Eventually(t, "each refusal to be counted", func() bool { return d.Metric(`ictal_influx_points_total{result="refused"}`) == refusals })
	w.problem("refuses some points")
}

func TestPointsWaitForTheRightTokenAndBucket(t *testing.T) {
	t.Parallel()
	db := testenv.NewInflux(t)
	db.Query("DROP DATABASE ictal")
	d := testenv.Serve(t, db.Settings(), patient, `influx: {token: "ictal:secret-but-wrong"}`)
	w := join(t, d.NATS)
	quiet(20).send(t, w.Client, "icu-1", 0, 20)
	scores := w.scoredTo("icu-1", 20)
	contains(t, w.problem("influx.token"), "401")
	noSecrets(t, d)

	d.Stop()
	d.Configure(db.Settings(), patient)
	d.Start()
	contains(t, w.problem("bucket"), "404")
	db.Query("CREATE DATABASE ictal")
	inInflux(t, db, "icu-1", scores)
	testenv.Eventually(t, "the problem to clear", func() bool { return d.Metric("ictal_problems") == 0 })
}

// noSecrets rests on every password and token of these tests having "secret-" in it.
func noSecrets(t *testing.T, d *testenv.Daemon) {
	t.Helper()
	_, metrics := d.Get("/metrics")
	for line := range strings.Lines(d.Stdout() + d.Stderr() + metrics) {
		if strings.Contains(line, "secret-") {
			t.Errorf("a secret shows in: %s", line)
		}
	}
}

func TestAnAlertsRecordOutlastsAWrongClockAndAWrongFieldType(t *testing.T) {
	t.Parallel()
	db := testenv.NewInflux(t)
	db.Query("ALTER RETENTION POLICY autogen ON ictal DURATION 30d")
	w, old := join(t, testenv.Serve(t, db.Settings(), patient).NATS), seizing(45)
	old.Time = old.Time.AddDate(-1, 0, 0)
	old.send(t, w.Client, "icu-1", 0, 45)
	alert := w.alert("icu-1", "seizure", firing)
	if row := rowsOf(t, db, 1, "SELECT * FROM ictal_alert")[0]; row["id"] != alert.ID || row["onset"][:4] != fmt.Sprint(old.Time.UTC().Year()) {
		t.Errorf("InfluxDB has %v", row)
	}
	db.Write(`ictal_alert,bed=x note=1`)
	_, err := w.Acknowledge(t.Context(), alert.ID, stream.Acknowledgement{By: "A. Nurse", Note: "words"})
	must(t, err)
	contains(t, rowsOf(t, db, 1, "SELECT * FROM ictal_alert_refused")[0]["json"], alert.ID, "words")
}

func TestPointsWaitBehindAProxyThatStoresNothingOrAsksForTime(t *testing.T) {
	t.Parallel()
	db := testenv.NewInflux(t)
	target, err := url.Parse(db.URL)
	must(t, err)
	var mu sync.Mutex
	var mode string
	var asked, next time.Time // of the scores' writer: when it was told to wait, and when it came back
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		mu.Lock()
		defer mu.Unlock()
		switch {
		case mode == "":
			fmt.Fprint(w, "please log in")
		case asked.IsZero():
			asked = time.Now()
			w.Header().Set("Retry-After", "4")
			w.WriteHeader(http.StatusTooManyRequests)
		default:
			next = cmp.Or(next, time.Now())
			httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, r)
		}
	}))
	defer proxy.Close()
	d := testenv.Serve(t, db.Settings(), patient, fmt.Sprintf("influx: {url: %q}", proxy.URL))
	w := join(t, d.NATS)
	quiet(20).send(t, w.Client, "icu-1", 0, 20)
	scores := w.scoredTo("icu-1", 20)
	w.problem("stores nothing")
	if written := d.Metric(`ictal_influx_points_total{result="written"}`); written > 0 {
		t.Errorf("%g points count as written", written)
	}
	mu.Lock()
	mode = "busy"
	mu.Unlock()
	inInflux(t, db, "icu-1", scores)
	mu.Lock()
	defer mu.Unlock()
	if next.Sub(asked) < 4*time.Second {
		t.Errorf("it came back after %v", next.Sub(asked))
	}
}
