package e2e

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

func TestAZoneOfAWholeDayCostsNoAlert(t *testing.T) {
	t.Parallel()
	w, e := join(t, testenv.Serve(t, patient).NATS), seizing(45)
	for second := range 45 {
		f := e.frame(second*rate, (second+1)*rate)
		msg := binaryFrame("icu-1", f)
		msg.Header.Set("Eeg-Time", f.Time.UTC().Add(24*time.Hour).Format("2006-01-02T15:04:05")+"+24:00")
		must(t, w.conn.PublishMsg(msg))
	}
	if a := w.alert("icu-1", "seizure", firing); a.Onset.Sub(e.Time).Abs() > 20*time.Second {
		t.Errorf("the onset is %v after the start", a.Onset.Sub(e.Time))
	}
}

func TestAServerThatRefusesPullsMakesTheDaemonUnreadyAndAlertsItsBeds(t *testing.T) {
	t.Parallel()
	server := testenv.LimitedNATS(t, "max_request_batch: 100")
	d, w := testenv.NewDaemon(t, server.Settings()), join(t, server.URL)
	d.Start()
	d.Await("serving")
	quiet(10).play(t, w.Client, "icu-1", 1)
	if status, _ := d.Get("/readyz"); status != http.StatusServiceUnavailable {
		t.Errorf("/readyz gives %d", status)
	}
	contains(t, w.alert("icu-1", "overload", firing).Message, "Not being scored", "MaxRequestBatch")
	w.problem("MaxRequestBatch")
	_, why := d.Get("/readyz")
	contains(t, why, "MaxRequestBatch")
}

func flat(seconds int) *eeg {
	e := quiet(seconds)
	for _, x := range e.Samples {
		clear(x)
	}
	return e
}

func TestAMonitorThatRepeatsItselfGetsNewAlerts(t *testing.T) {
	t.Parallel()
	w, e := join(t, testenv.Serve(t, patient).NATS), flat(20)
	var all []string
	for range 3 {
		e.send(t, w.Client, "icu-1", 0, 20)
		a := w.alert("icu-1", "leads_off", func(a stream.Alert) bool { return a.Firing() && !slices.Contains(all, a.ID) })
		all = append(all, a.ID)
		w.framesStored("icu-1", 20)
		_, err := w.Discharge(t.Context(), "icu-1", "A. Nurse")
		must(t, err)
		w.alert("icu-1", "leads_off", func(b stream.Alert) bool { return b.ID == a.ID && b.Resolution == "discharged" })
	}
}

func TestADamagedCheckpointLosesNeitherASilentBedNorAnAlertThatGoesOn(t *testing.T) {
	t.Parallel()
	d := serveOutside(t, "{storage: {partitions: 1}, alerts: {signal: {no_data: 1s}}, beds: {flat: {alerts: {signal: {no_data: 1h}}}}}")
	w := join(t, d.NATS)
	quiet(10).send(t, w.Client, "silent", 0, 10)
	flat(20).send(t, w.Client, "flat", 0, 20)
	before := map[string]stream.Alert{"silent": w.alert("silent", "no_data", firing), "flat": w.alert("flat", "leads_off", firing)}
	d.Stop()
	contains(t, w.request("$JS.API.STREAM.PURGE.ictal_frames", `{"filter": "ictal.frame.0.silent"}`), `"success":true`)
	for bed := range before {
		w.request("$KV.ictal_beds.0."+bed, "rubbish")
	}
	d.Start()
	for bed, old := range before {
		w.alert(bed, old.Reason, func(a stream.Alert) bool { return a.Firing() && a.ID != old.ID && a.Priority == "medium" })
	}
}

func TestARefusedBedStaysInViewAfterItsMonitorStops(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient, "max_beds: 1")
	w := join(t, d.NATS)
	quiet(10).send(t, w.Client, "first", 0, 10)
	w.scoredTo("first", 10)
	seizing(45).send(t, w.Client, "second", 0, 45)
	w.alert("second", "overload", firing)
	const expected = "beds: {third: {expected: true, alerts: {signal: {no_data: 1s}}}}"
	d.Configure(patient, "max_beds: 1", expected)
	w.alert("third", "overload", firing)
	beats := w.heartbeatCount()
	testenv.Eventually(t, "some 10 s to pass", func() bool { return w.heartbeatCount() >= beats+5 })
	if slices.ContainsFunc(w.alertsOf("", "overload"), resolved) {
		t.Errorf("the alerts are %+v", w.alertsOf("", "overload"))
	}
	d.Configure(patient, "max_beds: 3", expected)
	w.alert("second", "seizure", firing)
	w.alert("third", "no_data", firing)
	w.alert("second", "overload", resolved)
}

func (w *ward) heartbeatCount() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.heartbeats)
}

func TestALongOutageInALongSeizureChangesNoAlert(t *testing.T) {
	t.Parallel()
	const backlog, end = 2 * time.Second, 260
	d, e := serveOutside(t, patient, "backlog: "+backlog.String(), "alerts: {burden: {prolonged: 20s, status: 190s}}"), simulated(end, simulate.Episode{From: 10, Seconds: 200})
	w := join(t, d.NATS)
	e.send(t, w.Client, "undisturbed", 0, end)
	e.send(t, w.Client, "icu-1", 0, 40)
	w.alert("undisturbed", "status", firing)
	w.alert("icu-1", "prolonged", firing)
	w.scoredTo("undisturbed", end)
	d.Stop()
	e.send(t, w.Client, "icu-1", 40, 170)
	w.framesStored("icu-1", 170)
	time.Sleep(backlog + time.Second)
	e.send(t, w.Client, "icu-1", 170, 190)
	d.Start()
	w.scoredTo("icu-1", 190)
	e.send(t, w.Client, "icu-1", 190, end)
	w.alert("icu-1", "seizure", resolved)
	testenv.Eventually(t, "every window", func() bool { return len(w.scoresOf("icu-1")) >= len(w.scoresOf("undisturbed")) })
	story := func(bed string) (changes []string) {
		for _, a := range w.storedAlerts(bed, "*") {
			changes = append(changes, fmt.Sprint(a.Reason, " ", a.State, " ", a.Onset.Sub(e.Time), " ", a.Changed.Sub(e.Time)))
		}
		return changes
	}
	testenv.Eventually(t, "every change", func() bool { return len(story("icu-1")) >= len(story("undisturbed")) })
	if got, want := story("icu-1"), story("undisturbed"); !slices.Equal(got, want) || len(w.storedScores("icu-1")) != len(w.storedScores("undisturbed")) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestASlowLinkRaisesASignalAlertAndMarksAlertsLate(t *testing.T) {
	t.Parallel()
	w := join(t, testenv.Serve(t, "{late: 3s, alerts: {signal: {overload: 2s}}}").NATS)
	simulated(60, simulate.Episode{Seconds: 60}).play(t, w.Client, "icu-1", 1.0/3)
	contains(t, w.alert("icu-1", "overload", firing).Message, "behind the EEG", "network")
	if a := w.alert("icu-1", "seizure", firing); !a.Late {
		t.Errorf("%+v is not marked late", a)
	}
}

func TestLongFramesRaiseOneAlertAtMost(t *testing.T) {
	t.Parallel()
	const length = 3
	w, e := join(t, testenv.Serve(t, "alerts: {signal: {no_data: 1s}}").NATS), quiet(5*length)
	onTime := time.NewTicker(length * time.Second)
	defer onTime.Stop()
	for second := 0; second < 5*length; second += length {
		must(t, w.Publish("icu-1", e.frame(second*rate, (second+length)*rate)))
		<-onTime.C
	}
	contains(t, w.alert("icu-1", "no_data", func(a stream.Alert) bool { return a.Priority == "low" }).Message, "3s of EEG at a time")
	w.alert("icu-1", "no_data", func(a stream.Alert) bool { return a.Priority == "medium" && a.Revision > 1 }) // it has really stopped
	if got := ids(w.alertsOf("icu-1", "")); len(got) != 1 {
		t.Errorf("the alerts are %v", got)
	}
}

// A server that syncs each write takes a flood more slowly than it comes, and every bed's frames wait in one queue.
func TestTheShippedSingleServerSyncsAlertsAndNotFrames(t *testing.T) {
	t.Parallel()
	server := testenv.SingleNATS(t)
	testenv.Serve(t, server.Settings(), patient, "nats: {login: {user: ictal, password: "+testenv.DaemonPassword+"}}")
	w := join(t, server.URL, nats.UserInfo("ictal", testenv.DaemonPassword))
	for name, async := range map[string]bool{"ictal_frames": true, "ictal_scores": true, "ictal_alerts": false, "KV_ictal_beds": false, "KV_ictal_open": false} {
		if got := testenv.Stream(t, w.conn, name).CachedInfo().Config.PersistMode.String(); strings.EqualFold(got, "async") != async {
			t.Errorf("%s has the persist mode %s", name, got)
		}
	}
	quiet(20).play(t, w.Client, "icu-1", 1)
	flood := quiet(20)
	for i := range 5000 {
		f := flood.frame(i%(20*rate), i%(20*rate)+1)
		f.Index = int64(i)
		must(t, w.Publish("flood", f))
	}
	w.scoredTo("icu-1", 6)
	t.Logf("the other bed's slowest score took %v", w.slowest([]string{"icu-1"}))
}

// It runs alone, because so many partitions take most of a core.
func TestTheMostPartitionsWork(t *testing.T) {
	d := testenv.Serve(t, patient, "storage: {partitions: 1024}") // being ready, it holds them all
	w := join(t, d.NATS)
	quiet(10).send(t, w.Client, "icu-1", 0, 10)
	w.scoredTo("icu-1", 10)
}

func TestADaemonWhoseConnectionClosesForGoodExits(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	relay, err := net.Listen("tcp", testenv.Address(t))
	must(t, err)
	defer relay.Close()
	// The relay puts an error that the client does not know before the server's answer to a ping.
	poison := make(chan struct{})
	go func() {
		daemon, err := relay.Accept()
		if err != nil {
			return
		}
		defer daemon.Close()
		upstream, err := net.Dial("tcp", strings.TrimPrefix(server.URL, "nats://"))
		if err != nil {
			return
		}
		defer upstream.Close()
		go func() { _, _ = io.Copy(upstream, daemon) }()
		for chunk := make([]byte, 1<<16); err == nil; {
			var n int
			n, err = upstream.Read(chunk)
			data := chunk[:n]
			select {
			case <-poison:
				data = bytes.Replace(data, []byte("PONG\r\n"), []byte("-ERR 'Something New'\r\n"), 1)
			default:
			}
			_, _ = daemon.Write(data)
		}
	}()
	d := testenv.Serve(t, fmt.Sprintf("nats: {url: %q}", "nats://"+relay.Addr().String()))
	close(poison)
	if d.Wait() != 1 {
		t.Error("it ended as if nothing were wrong")
	}
	contains(t, d.Stderr(), "closed the connection for good", "Something New")
}
