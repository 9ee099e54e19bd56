package e2e

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/lab/corpus"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

func TestClinicianExportsReviewedClipsThatTrainTakes(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient, shortMerge, "nats: {users: {all: {password: secret, role: daemon}, nurse: {password: secret, role: clinician}}}")
	w, e := join(t, d.NATS, nats.UserInfo("all", "secret")), simulated(200, simulate.Episode{From: 80, Seconds: 30})
	verdicts, alerts := map[string]string{"a": "seizure", "b": "not_seizure", "c": "unsure", "d": "seizure"}, map[string]stream.Alert{}
	for bed := range verdicts {
		e.send(t, w.Client, bed, 0, 105)
		w.alert(bed, "seizure", firing)
	}
	// The rest comes after the clips were begun, so they have to be extended.
	testenv.Eventually(t, "the clips to be begun", func() bool { return strings.Count(w.request("control.clips", "{}"), `"id"`) == len(verdicts) })
	for bed, verdict := range verdicts {
		e.send(t, w.Client, bed, 105, 200)
		alerts[bed] = w.alert(bed, "seizure", resolved)
		_, err := w.Acknowledge(t.Context(), alerts[bed].ID, stream.Acknowledgement{By: "@nurse", Verdict: verdict, Note: "=1+1\n0\t5\tsz"})
		must(t, err)
	}
	testenv.Eventually(t, "the clips to be finished", func() bool { return d.Metric(`ictal_clips_total{result="kept"}`) == 4 })

	dir := filepath.Join(t.TempDir(), "reviewed")
	export := []string{"export", dir, "--nats", d.NATS, "--user", "nurse", "--password", "secret"}
	run(t, 0, export...)
	found, err := corpus.Find([]string{dir}, events.Vocabulary{})
	if must(t, err); len(found.Recordings) != 3 || len(found.People()) != 3 || len(found.Problems) > 0 {
		t.Fatalf("the export holds %+v, want three people's recordings", found)
	}
	onset, length := alerts["a"].Onset.Sub(e.Time).Seconds(), alerts["a"].Ended.Sub(alerts["a"].Onset).Seconds()
	confirmed, refuted := found.Recordings[0], found.Recordings[1]
	if s := confirmed.Seizures; len(s) != 1 || s[0].Onset != 60 || s[0].End != 60+length || confirmed.Seconds < 119+length || len(refuted.Seizures) != 0 {
		t.Errorf("an alert of %g s is exported as %+v, and a false one as %+v", length, confirmed, refuted)
	}
	clip := read(t, confirmed.Path)
	for c, label := range clip.Channels {
		sent := e.Samples[slices.Index(e.Channels, label)][int((onset-60)*rate):]
		for i, v := range clip.Samples[c] {
			if math.Abs(float64(v-sent[i])) > 0.05 {
				t.Fatalf("%s has %g at %v, want %g", label, v, time.Duration(i)*time.Second/rate, sent[i])
			}
		}
	}
	table, err := os.ReadFile(refuted.Sidecar)
	if must(t, err); strings.Count(string(table), "\n") != 2 || !strings.Contains(string(table), "\tnot_seizure\t'@nurse\t'=1+1 0 5 sz\t") {
		t.Errorf("the note is not one harmless cell:\n%s", table)
	}

	if again := run(t, 0, export...); again != "" {
		t.Errorf("a second export wrote %s", again)
	}
	kind := catalog.Kinds[0].Name
	run(t, 0, "train", "--model", kind, "--from", kind, "--steps", "2", "--out", filepath.Join(t.TempDir(), "model.safetensors"), dir)

	must(t, os.WriteFile(refuted.Sidecar, []byte("corrected"), 0o600))
	contains(t, run(t, 1, export...), refuted.Sidecar, "left as it is")
	if table, _ := os.ReadFile(refuted.Sidecar); string(table) != "corrected" {
		t.Errorf("a file that someone had changed was overwritten")
	}
	contains(t, w.request("control.clip", `{"id": "*"}`), "no such alert")
}

func TestClipKeepsTimeAcrossAGapAndHoldsNoOtherSession(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t, patient)
	w, e, before, after := join(t, d.NATS), seizing(45), quiet(30), quiet(30)
	before.Session, e.Session, after.Session = "before", "", "" // the monitor restarts without a word
	after.Time = e.Time.Add(time.Minute)
	inMillivolts := *e
	inMillivolts.Unit, inMillivolts.Samples = "mV", nil
	for _, x := range e.Samples {
		x = slices.Clone(x)
		for i := range x {
			x[i] /= 1000
		}
		inMillivolts.Samples = append(inMillivolts.Samples, x)
	}
	before.send(t, w.Client, "icu-1", 0, 30)
	e.send(t, w.Client, "icu-1", 0, 2)
	e.send(t, w.Client, "icu-1", 4, 40)
	inMillivolts.send(t, w.Client, "icu-1", 35, 45)
	after.send(t, w.Client, "icu-1", 0, 30)
	a := w.alert("icu-1", "seizure", resolved)
	testenv.Eventually(t, "the clip to be finished", func() bool { return d.Metric(`ictal_clips_total{result="kept"}`) == 1 })

	status, file := d.Get("/api/alerts/" + a.ID + "/edf")
	if status != 200 || !strings.Contains(file, "+2\x152\x14BAD no signal") {
		t.Fatalf("the download has status %d, and does not mark the gap", status)
	}
	path := filepath.Join(t.TempDir(), "clip.edf")
	must(t, os.WriteFile(path, []byte(file), 0o600))
	clip := read(t, path)
	for c, label := range clip.Channels {
		got, sent := clip.Samples[c], e.Samples[slices.Index(e.Channels, label)]
		if len(got) != len(sent) || !slices.EqualFunc(got[4*rate:], sent[4*rate:], func(a, b float32) bool { return math.Abs(float64(a-b)) < 0.05 }) {
			t.Fatalf("%s has %d samples that are not the %d of the alert's session", label, len(got), len(sent))
		}
	}
}
