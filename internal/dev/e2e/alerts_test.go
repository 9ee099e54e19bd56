package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

func TestAlertRepeatsUntilAcknowledgedAndThenResolves(t *testing.T) {
	t.Parallel()
	d, e := testenv.Serve(t, patient, shortMerge, "repeat: 1s"), seizing(80)
	w := join(t, d.NATS)
	e.send(t, w.Client, "icu-1", 0, 45)
	e.send(t, w.Client, "icu-2", 0, 45)
	id := w.alert("icu-1", "seizure", firing).ID
	repeats := func(bed string, more int) {
		want := len(w.alertsOf(bed, "seizure")) + more
		testenv.Eventually(t, "the alert to be repeated", func() bool { return len(w.alertsOf(bed, "seizure")) >= want })
	}
	repeats("icu-1", 2)
	if got := w.alertsOf("icu-1", "seizure"); fmt.Sprint(got[0]) != fmt.Sprint(got[2]) {
		t.Errorf("%+v was repeated as %+v", got[0], got[2])
	}
	if open := w.request("control.alerts", `{"bed": "icu-1"}`); !strings.Contains(open, id) || strings.Contains(open, "icu-2") {
		t.Errorf("icu-1's alerts are %s", open)
	}

	ack := []string{"ack", id, "--nats", d.NATS, "--by", "A. Nurse", "--verdict", "unsure", "--note", "turned over"}
	contains(t, run(t, 0, ack...), "acknowledged by A. Nurse unsure")
	run(t, 0, ack...)
	run(t, 0, "ack", id, "--nats", d.NATS, "--by", "A. Porter") // silences, and must not wipe out the review
	repeats("icu-2", 2)
	heard := len(w.alertsOf("icu-1", "seizure"))
	if repeats("icu-2", 2); len(w.alertsOf("icu-1", "seizure")) != heard {
		t.Error("the alert is still repeated after it was acknowledged")
	}

	e.send(t, w.Client, "icu-1", 45, 80)
	last := w.alert("icu-1", "seizure", resolved)
	if a := last.Acknowledged; last.Revision != 4 || last.Resolution != "ended" || a == nil || a.By != "A. Nurse" || a.Note != "turned over" || a.Verdict != "unsure" {
		t.Errorf("it ended as %+v, %+v", last, a)
	}
	if open := w.request("control.alerts", `{"bed": "icu-1"}`); open != `{"alerts":[]}` {
		t.Errorf("icu-1's alerts are %s", open)
	}
}

func TestPagerThatWasAwayLearnsOfTheWholeSeizure(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient, shortMerge, "repeat: 1h")
	w := join(t, d.NATS)
	seizing(80).send(t, w.Client, "icu-1", 0, 80)
	id := w.alert("icu-1", "seizure", resolved).ID
	pager := testenv.Start(t, "watch", "--json", "--nats", d.NATS)
	pager.Await(id)
	var a stream.Alert
	if must(t, json.Unmarshal([]byte(pager.Stdout()), &a)); a.Resolution != "ended" || !a.Awaiting() {
		t.Errorf("the pager shows %+v", a)
	}

	// The daemon moves to another port for a while, where the pager cannot hear it.
	d.Kill()
	pager.Await("NO HEARTBEAT")
	elsewhere := testenv.Serve(t, patient, shortMerge, "data_dir: "+d.DataDir)
	w = join(t, elsewhere.NATS)
	seizing(80).send(t, w.Client, "icu-2", 0, 80)
	missed := w.alert("icu-2", "seizure", resolved).ID
	run(t, 0, "ack", id, "--by", "A. Colleague", "--nats", elsewhere.NATS)
	elsewhere.Stop()
	d.Start()
	for _, news := range []string{"heartbeat is back", missed, "A. Colleague"} {
		pager.Await(news)
	}
	if status := pager.Stop(); status != 0 || strings.Count(pager.Stdout(), "\n") != 3 {
		t.Errorf("the pager ended with status %d, and printed %s", status, pager.Stdout())
	}
}

func TestDischargeResolvesAndForgetsABed(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, "alerts: {signal: {no_data: 1s, overload: 1h}}")
	w := join(t, d.NATS)
	seizing(45).send(t, w.Client, "icu-1", 0, 45)
	w.scoredTo("icu-1", 45)
	w.alert("icu-1", "no_data", firing)
	contains(t, run(t, 0, "discharge", "icu-1", "--nats", d.NATS), "Alerts resolved: 2")
	for _, reason := range []string{"seizure", "no_data"} {
		w.alert("icu-1", reason, func(a stream.Alert) bool { return a.Resolution == "discharged" })
	}
	testenv.Eventually(t, "the bed to go", func() bool { return d.Metric("ictal_beds") == 0 })
	before := len(w.storedAlerts("icu-1", "*"))

	d.Kill()
	d.Configure("{alerts: {signal: {no_data: 2s}}, beds: {witness: {expected: true}}}")
	d.Start()
	d.AwaitReady()
	w = join(t, d.NATS)
	w.alert("witness", "no_data", firing) // by now the discharged bed would have had one
	if got := w.storedAlerts("icu-1", "*"); len(got) != before || d.Metric("ictal_beds") != 1 {
		t.Errorf("the bed came back with %+v", got)
	}

	next := seizing(45) // the next patient's monitor uses the same session name
	next.Time = next.Time.Add(time.Hour)
	next.send(t, w.Client, "icu-1", 0, 45)
	w.alert("icu-1", "seizure", func(a stream.Alert) bool { return a.Firing() && a.Revision == 1 && a.Onset.After(next.Time) })
}

func TestExpectedBedRaisesNoDataUntilItsMonitorComes(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	w := join(t, server.URL)
	testenv.Serve(t, server.Settings(), "beds: {icu-1: {expected: true, alerts: {signal: {no_data: 1s}}}, icu-2: {alerts: {signal: {no_data: 1s}}}}")
	id := w.alert("icu-1", "no_data", firing).ID
	quiet(10).play(t, w.Client, "icu-1", 1)
	if a := w.alert("icu-1", "no_data", resolved); a.ID != id {
		t.Errorf("%+v resolved, want %s", a, id)
	}
	if got := w.alertsOf("icu-2", ""); len(got) > 0 {
		t.Errorf("a bed that is not expected has %+v", got)
	}
}

func TestLongSeizureRaisesBurdenAlertsThatOutlastItsSignal(t *testing.T) {
	t.Parallel()
	w := join(t, testenv.Serve(t, "alerts: {burden: {prolonged: 10s, status: 20s}, seizure: {signal_lost: 8s}}").NATS)
	seizing(48).send(t, w.Client, "icu-1", 0, 48)
	seizure := w.alert("icu-1", "seizure", firing)
	_, err := w.Acknowledge(t.Context(), seizure.ID, stream.Acknowledgement{By: "A. Nurse"})
	must(t, err)
	for _, reason := range []string{"prolonged", "status"} {
		if a := w.alert("icu-1", reason, resolved); a.Kind != "burden" || !a.Awaiting() || a.ID == seizure.ID || a.Resolution != "signal_lost" {
			t.Errorf("%s ended as %+v", reason, a)
		}
	}
}

func TestMalformedRequestGetsItsCause(t *testing.T) {
	t.Parallel()
	w := join(t, testenv.Serve(t).NATS)
	for _, c := range [][3]string{
		{"ack", `hello`, "not the JSON object"},
		{"ack", `[]`, "not the JSON object"},
		{"ack", `{"id": 7, "by": "me"}`, "id is a JSON number"},
		{"ack", `{"by": "me"}`, "id is missing"},
		{"ack", `{"id": "x"}`, "by is missing"},
		{"ack", `{"id": "x", "by": "me"}`, "no alert has the id"},
		{"ack", `{"id": ">", "by": "me"}`, "no alert has the id"},
		{"ack", `{"id": "x", "by": "me", "verdict": "maybe"}`, "verdict"},
		{"ack", `{"id": "x", "by": "me", "note": "` + strings.Repeat("n", 3000) + `"}`, "note is too long"},
		{"alerts", `{"bed": "*"}`, "not a valid name"},
		{"discharge", `{"by": "me"}`, "bed is missing"},
		{"discharge", `{"bed": "icu-1"}`, "by is missing"},
	} {
		contains(t, w.request("control."+c[0], c[1]), `{"error":"`, c[2])
	}
}

func TestAnyDaemonListsAndAcknowledgesAnothersRefusedBed(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	holder, w := testenv.Serve(t, server.Settings(), "{name: b, max_beds: 1, storage: {partitions: 1}}"), join(t, server.URL)
	quiet(10).play(t, w.Client, "first", 4)
	w.scoredTo("first", 5)
	testenv.Serve(t, server.Settings(), "{name: a, storage: {partitions: 1}}") // it answers, being first by name
	quiet(10).play(t, w.Client, "second", 1)
	id := w.alert("second", "overload", firing).ID
	contains(t, w.request("control.alerts", "{}"), id)
	contains(t, w.request("control.ack", `{"id": "`+id+`", "by": "A. Nurse"}`), `"by":"A. Nurse"`)
	holder.Kill()
	w.alert("second", "overload", func(a stream.Alert) bool { return a.ID == id && !a.Firing() })
}
