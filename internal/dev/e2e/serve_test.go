package e2e

import (
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

func TestDaemonShowsThatItIsAlive(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	d, w := testenv.Serve(t, server.Settings(), "name: north"), join(t, server.URL)
	quiet(10).send(t, w.Client, "icu-1", 0, 10)
	scores := w.scoredTo("icu-1", 10)
	beats, err := w.conn.SubscribeSync("heartbeat.north")
	must(t, err)
	beat, err := beats.NextMsg(testenv.Patience)
	must(t, err)
	contains(t, string(beat.Data), `"daemon":"north"`, `"beds":1`, `"time":"20`, `"version":"`)
	testenv.Eventually(t, "/metrics to count the work", func() bool {
		return d.Metric("ictal_windows_total") == float64(len(scores)) && d.Metric("ictal_frames_total") == 20 && d.Metric("ictal_beds") == 1
	})

	server.Kill()
	testenv.Eventually(t, "/readyz to fail", func() bool {
		status, body := d.Get("/readyz")
		return status == http.StatusServiceUnavailable && strings.Contains(body, "NATS")
	})
	if status, _ := d.Get("/healthz"); status != http.StatusOK {
		t.Errorf("/healthz gives %d without NATS, but a restart would not help", status)
	}
	server.Start()
	d.AwaitReady()
	w = join(t, server.URL)
	quiet(20).send(t, w.Client, "icu-1", 10, 20)
	w.scoredTo("icu-1", 20)
}

func TestSIGTERMStopsCleanlyAndTheNextStartGoesOn(t *testing.T) {
	t.Parallel()
	onEachServer(t, func(t *testing.T, serve func(...string) *testenv.Daemon) {
		path := seizing(60).file(t)
		d, e := serve(patient), read(t, path)
		w := join(t, d.NATS)
		e.send(t, w.Client, "icu-1", 0, 40)
		w.framesStored("icu-1", 40)
		if status := d.Stop(); status != 0 || strings.Contains(d.Stderr(), "level=ERROR") {
			t.Fatalf("exit status %d, or an error in the log", status)
		}
		d.Start()
		d.AwaitReady()
		w = join(t, d.NATS)
		e.send(t, w.Client, "icu-1", 40, 60)
		sameScores(t, w.storedTo("icu-1", 60), detect(t, path), 0.02)
		if got := ids(w.storedAlerts("icu-1", "*")); len(got) != 1 {
			t.Errorf("the alerts are %v, want the seizure's alone", got)
		}
	})
}

func TestPrefixKeepsTwoSitesApart(t *testing.T) {
	t.Parallel()
	server := testenv.NATS(t, "")
	plain := join(t, server.URL)
	files, sites := map[string]*eeg{"north.a": seizing(45), "north-a": quiet(45)}, map[string]*stream.Client{}
	for prefix, e := range files {
		testenv.Serve(t, server.Settings(), patient, "nats: {prefix: "+prefix+"}")
		run(t, 0, "replay", e.file(t), "--bed", "icu-1", "--speed", "0", "--nats", server.URL, "--prefix", prefix)
		client, err := stream.Connect(server.URL, prefix)
		must(t, err)
		defer client.Close()
		sites[prefix] = client
	}
	testenv.Start(t, "watch", "--nats", server.URL, "--prefix", "north.a").Await("icu-1  seizure")
	if alerts, err := sites["north-a"].Alerts(t.Context(), ""); err != nil || len(alerts) > 0 {
		t.Errorf("the quiet site has %+v, %v", alerts, err)
	}
	if len(plain.scoresOf("icu-1"))+len(plain.alertsOf("", "")) > 0 {
		t.Error("something was published without a prefix")
	}
}

func TestExitStatusTellsAFailureFromAWrongCall(t *testing.T) {
	t.Parallel()
	url, file := testenv.Serve(t).NATS, quiet(1).file(t)
	gone := testenv.NATS(t, "")
	gone.Kill()
	for _, c := range []struct {
		status     int
		call, says string
	}{
		{2, "serve now", "arguments"},
		{2, "demo --beds 0", "--beds"},
		{2, "replay " + file + " --nats " + url, "bed"},
		{2, "replay " + file + " --bed a.b --nats " + url, "cannot name a bed"},
		{2, "replay " + file + " --bed a --speed -1 --nats " + url, "--speed"},
		{2, "watch --bed * --nats " + url, "cannot name a bed"},
		{2, "watch --prefix a..b --nats " + url, "--prefix"},
		{2, "ack x --verdict maybe --nats " + url, "not_seizure"},
		{1, "serve --config " + file + ".yaml", ".yaml"},
		{1, "replay " + file + ".gone --bed a --nats " + url, ".gone"},
		{1, "replay " + file + " --bed a --nats " + gone.URL, "ictal serve"},
		{1, "ack x --nats " + url, `no alert has the id "x"`},
		{1, "ack x --prefix other --nats " + url, "no daemon answered"},
		{1, "discharge nobody --nats " + url, "no bed is called nobody"},
	} {
		contains(t, run(t, c.status, strings.Fields(c.call)...), c.says)
	}
}

func TestDaemonThatCannotStartSaysWhy(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", testenv.Address(t))
	must(t, err)
	defer taken.Close()
	contains(t, refused(t, `nats: {listen: "`+taken.Addr().String()+`"}`), "nats.listen")
	contains(t, refused(t, `http: {listen: "`+taken.Addr().String()+`"}`), "http.listen")
	contains(t, refused(t, "storage: {frames: {max_size: 1000TiB}}"), "max_size")

	first := testenv.Serve(t)
	contains(t, refused(t, "data_dir: "+first.DataDir), first.DataDir, "in use by another daemon")
	first.AwaitReady()

	server := testenv.NATS(t, "")
	contains(t, refused(t, server.Settings(), "storage: {replicas: 3}"), "storage.replicas")
	testenv.Serve(t, server.Settings())
	contains(t, refused(t, server.Settings(), "storage: {partitions: 5}"), "storage.partitions")
}

func TestServerTooOldIsRefused(t *testing.T) {
	t.Parallel()
	contains(t, refused(t, testenv.OldNATS(t).Settings()), "version 2.10", "2.11 or later")
}
