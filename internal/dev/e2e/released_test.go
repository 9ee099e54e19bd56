package e2e

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

func released(t *testing.T, args ...string) string {
	t.Helper()
	out, err := exec.Command(testenv.Released(t, "ictal"), args...).Output()
	must(t, err)
	return string(out)
}

func releasedModel(t *testing.T, kind string) string {
	return testenv.Released(t, "detector", kind, "shipped.safetensors")
}

func TestReleasedModelsAndSettingsGiveTheSameScoresAndEvents(t *testing.T) {
	t.Parallel()
	path, dir := simulated(100, simulate.Episode{From: 20, Seconds: 30}).file(t), t.TempDir()
	trained, tuned := filepath.Join(dir, "site.safetensors"), filepath.Join(dir, "tuned.yaml")
	site := annotatedSite(t, 2)
	released(t, "train", "--model", "rhythm", "--steps", "30", "--out", trained, site)
	models := []string{"--model", trained}
	for _, kind := range []string{"ssgcnet", "graphfrft", "signedgraph", "rogra", "rhythm"} {
		models = append(models, "--model", releasedModel(t, kind))
	}
	mustWrite(t, tuned, []byte(released(t, slices.Concat([]string{"tune", site}, models)...)))
	for _, settings := range []string{tuned, testenv.Released(t, "config.example.yaml")} {
		then, now := filepath.Join(dir, "then.csv"), filepath.Join(dir, "now.csv")
		detect := slices.Concat([]string{"detect", path, "--config", settings}, models, []string{"--scores"})
		want, got := released(t, append(detect, then)...), run(t, 0, append(detect, now)...)
		if string(mustRead(t, now)) != string(mustRead(t, then)) {
			t.Errorf("with %s, the scores differ", settings)
		}
		if got, want := withoutLeads(got), withoutLeads(want); got != want || !strings.Contains(got, "sz") {
			t.Errorf("with %s, the events are\n%s\nwant\n%s", settings, got, want)
		}
	}
}

// withoutLeads drops the column of channels from a table of events.
func withoutLeads(table string) (out string) {
	for line := range strings.Lines(table) {
		out += strings.Join(slices.Delete(strings.Split(line, "\t"), 4, 5), "\t")
	}
	return out
}

func TestAReleasedDataFolderOpensWhole(t *testing.T) {
	t.Parallel()
	db := testenv.NewInflux(t)
	models := fmt.Sprintf("models: [%q, %q]", releasedModel(t, "ssgcnet"), releasedModel(t, "graphfrft"))
	d := testenv.NewDaemon(t, db.Settings(), models, patient,
		"{alerts: {seizure: {threshold: 0.85, smoothing: 1.5s, merge_gap: 10s}}, beds: {silent: {alerts: {signal: {no_data: 1s}}}}}")
	d.Program = testenv.Released(t, "ictal")
	d.Start()
	d.AwaitReady()
	w, e := join(t, d.NATS), seizing(130)
	e.send(t, w.Client, "over", 0, 130)
	e.send(t, w.Client, "seizing", 0, 40)
	e.send(t, w.Client, "silent", 0, 5)
	over, open, silent := w.alert("over", "seizure", resolved), w.alert("seizing", "seizure", firing), w.alert("silent", "no_data", firing)
	_, err := w.Acknowledge(t.Context(), open.ID, stream.Acknowledgement{By: "A. Nurse", Note: "before the upgrade"})
	must(t, err)
	undisturbed := w.scoredTo("over", 130)
	w.scoredTo("seizing", 40)
	testenv.Eventually(t, "the clip", func() bool { return d.Metric(`ictal_clips_total{result="kept"}`) == 1 })
	_, clip := d.Get("/api/alerts/" + over.ID + "/edf")
	d.Kill()

	d.Program = testenv.Binary(t)
	d.Start()
	d.AwaitReady()
	w = join(t, d.NATS)
	contains(t, w.request("control.alerts", "{}"), over.ID, open.ID, silent.ID, "before the upgrade")
	if a, err := w.Alerts(t.Context(), "seizing"); err != nil || len(a[0].Reviews) != 1 || a[0].Reviews[0] != *a[0].Acknowledged {
		t.Errorf("its acknowledgement is not its one review: %+v, %v", a, err)
	}
	if _, now := d.Get("/api/alerts/" + over.ID + "/edf"); now != clip || len(clip) < 100_000 {
		t.Errorf("the clip had %d bytes, and has %d", len(clip), len(now))
	}
	e.send(t, w.Client, "seizing", 40, 130)
	e.send(t, w.Client, "silent", 5, 10)
	if a := w.alert("seizing", "seizure", resolved); a.ID != open.ID || a.Acknowledged == nil || !a.Ended.Equal(over.Ended) {
		t.Errorf("the open seizure ended as %+v", a)
	}
	w.alert("silent", "no_data", func(a stream.Alert) bool { return a.ID == silent.ID && !a.Firing() })
	want := map[float64]float64{}
	for _, s := range undisturbed {
		want[float64(s.Index)/rate] = s.Score
	}
	scores := w.storedTo("seizing", 130)
	sameScores(t, scores, want, 0.02)
	inInflux(t, db, "seizing", scores)
}

func TestABacklogThatTheReleaseLeftIsScored(t *testing.T) {
	t.Parallel()
	const end = 1200
	server := testenv.NATS(t, "")
	d := testenv.NewDaemon(t, server.Settings(), patient, "{backlog: 2s, storage: {partitions: 1}, models: [rhythm]}")
	d.Program = testenv.Released(t, "ictal")
	d.Start()
	d.AwaitReady()
	d.Stop()
	w, e := join(t, server.URL), simulated(end, simulate.Episode{From: end - 150, Seconds: 40})
	e.send(t, w.Client, "icu-1", 0, end-30)
	w.framesStored("icu-1", end-30)
	time.Sleep(3 * time.Second)
	e.send(t, w.Client, "icu-1", end-30, end)
	d.Start()
	w.scoredTo("icu-1", end)
	d.Kill()
	if len(w.storedAlerts("icu-1", "seizure")) > 0 {
		t.Fatal("the release got through its backlog before it could be stopped")
	}
	d.Program = testenv.Binary(t)
	d.Start()
	w.alert("icu-1", "seizure", resolved)
	testenv.Eventually(t, "every window", func() bool { return len(w.scoresOf("icu-1")) == 2*end-7 })
}
