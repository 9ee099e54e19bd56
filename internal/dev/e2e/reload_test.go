package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"unicode/utf16"

	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/dev/testenv"
)

const (
	reloadsApplied = `ictal_reloads_total{result="applied"}`
	reloadsRefused = `ictal_reloads_total{result="refused"}`
)

// counted waits until an action has raised a counter.
func counted(t *testing.T, d *testenv.Daemon, series string, action func()) {
	t.Helper()
	before := d.Metric(series)
	action()
	testenv.Eventually(t, series+" to rise", func() bool { return d.Metric(series) > before })
}

func TestThresholdChangesInMidStreamAndBrokenFileChangesNothing(t *testing.T) {
	t.Parallel()
	const deaf = "alerts: {seizure: {threshold: 1, smoothing: 2m}}" // no 90 s of EEG can reach this
	d, e := testenv.Serve(t, patient, deaf), seizing(90)
	w, want := join(t, d.NATS), detect(t, e.file(t))
	send := func(from, to int) {
		for _, bed := range []string{"tuned", "neighbour"} {
			e.send(t, w.Client, bed, from, to)
		}
	}
	send(0, 20)
	w.scoredTo("tuned", 20)

	// Frames keep coming until the change has been taken up.
	d.Configure(patient, deaf, "{workers: 3, beds: {absent: {expected: true, alerts: {signal: {no_data: 1s}}}, tuned: {alerts: {seizure: {threshold: 0.3, smoothing: 2s}}}}}")
	sample := 20 * rate
	testenv.Eventually(t, "the reload", func() bool {
		if sample < 30*rate {
			must(t, w.Publish("tuned", e.frame(sample, sample+rate/4)))
			must(t, w.Publish("neighbour", e.frame(sample, sample+rate/4)))
			sample += rate / 4
		}
		return d.Metric(reloadsApplied) > 0
	})
	send(sample/rate, 40)
	raised := w.alert("tuned", "seizure", firing)
	w.alert("absent", "no_data", firing)
	contains(t, d.Stderr(), `setting=beds.tuned.alerts.seizure.threshold from="not set" to=0.3`, `"this change needs a restart" setting=workers`)

	good, err := os.ReadFile(d.SettingsFile)
	must(t, err)
	for cause, broken := range map[string]string{
		"is empty":               "",
		"middle of a line":       string(good[:strings.Index(string(good), "\n")]),
		"threshold":              strings.Replace(string(good), "0.3", "high", 1),
		"no such built-in model": string(good) + "models: [gone.safetensors]\n",
	} {
		counted(t, d, reloadsRefused, func() { must(t, os.WriteFile(d.SettingsFile, []byte(broken), 0o600)) })
		contains(t, w.problem(cause), "stay in force")
	}
	if d.Metric("ictal_settings_refused") != 1 || d.Metric(reloadsApplied) != 1 {
		t.Errorf("/metrics does not tell of one reload and a refused file")
	}
	send(40, 90)
	sameScores(t, w.scoredTo("neighbour", 90), want, 0.02) // detect read samples that EDF had rounded
	for _, s := range w.scoresOf("neighbour") {
		want[float64(s.Index)/rate] = s.Score
	}
	sameScores(t, w.scoredTo("tuned", 90), want, 1e-4)
	if got := w.alertsOf("neighbour", "seizure"); len(got) > 0 {
		t.Errorf("the neighbour raised %+v", got)
	}
	if got := ids(w.alertsOf("tuned", "seizure")); got[0] != raised.ID {
		t.Errorf("the alerts are %v, want %s first", got, raised.ID)
	}

	windows := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(strings.Replace(string(good), "0.3", "0.4", 1), "\n", "\r\n"))) {
		windows = append(windows, byte(unit), byte(unit>>8))
	}
	counted(t, d, reloadsApplied, func() { must(t, os.WriteFile(d.SettingsFile, windows, 0o600)) })
	d.Await("from=0.3 to=0.4")
	if d.Metric("ictal_settings_refused") != 0 {
		t.Errorf("the file still counts as refused")
	}
	if runtime.GOOS != "windows" {
		counted(t, d, reloadsApplied, func() { d.Signal(syscall.SIGHUP) })
	}
}

func TestModelsAreSwappedUnderAnOpenAlert(t *testing.T) {
	t.Parallel()
	shipped, path := catalog.Kinds[0].Shipped, filepath.Join(t.TempDir(), "model.safetensors")
	d, e := testenv.Serve(t, patient, shortMerge, "models: ["+catalog.Kinds[0].Name+"]"), seizing(80)
	w := join(t, d.NATS)
	e.send(t, w.Client, "icu-1", 0, 35)
	raised := w.alert("icu-1", "seizure", firing)
	w.scoredTo("icu-1", 35)

	must(t, os.WriteFile(path, shipped[:len(shipped)/2], 0o600))
	counted(t, d, reloadsRefused, func() {
		d.Configure(patient, shortMerge, fmt.Sprintf("models: [%s, %q]", catalog.Kinds[0].Name, path))
	})
	w.problem("model.safetensors")
	counted(t, d, reloadsApplied, func() { must(t, os.WriteFile(path, shipped, 0o600)) })

	e.send(t, w.Client, "icu-1", 35, 80)
	scores := w.scoredTo("icu-1", 80)
	for i, s := range scores[1:] {
		if s.Index-scores[i].Index != scores[1].Index-scores[0].Index {
			t.Fatalf("the score at %d follows that at %d", s.Index, scores[i].Index)
		}
	}
	if first, last := scores[0], scores[len(scores)-1]; len(first.Models) != 1 || len(last.Models) != 2 {
		t.Errorf("the models went from %v to %v", first.Models, last.Models)
	}
	if ended := w.alert("icu-1", "seizure", resolved); ended.ID != raised.ID || ended.Resolution != "ended" {
		t.Errorf("%s was open, and %+v resolved", raised.ID, ended)
	}
}
