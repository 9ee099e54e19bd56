package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/files/edf"
	"github.com/ictal/ictal/internal/sources/simulate"
)

func mustWrite(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
}

func mustRead(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// annotate writes a minute of a simulated person with its events file, and returns the path of both less their endings.
func annotate(t *testing.T, dir string, person int, run string, seizure simulate.Episode, label string) string {
	p := simulate.NewPatient(uint64(person), "", time.Time{})
	p.Seizure = seizure
	f, stem := p.Next(60*simulate.Rate), filepath.Join(dir, fmt.Sprintf("sub-%d/sub-%[1]d_run-%s", person, run))
	mustWrite(t, stem+"_eeg.edf", (&edf.Recording{Start: time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC), Rate: f.Rate, Labels: f.Channels, Samples: f.Samples}).Encode())
	mustWrite(t, stem+"_events.tsv", fmt.Appendf(nil, "onset\tduration\teventType\n%g\t%g\t%s\n", seizure.From, seizure.Seconds, label))
	return stem
}

var midSeizure = simulate.Episode{From: 20, Seconds: 30}

// annotatedSite is a folder of people who each have a seizure and a quiet minute.
func annotatedSite(t *testing.T, people int) string {
	dir := t.TempDir()
	for person := range people {
		annotate(t, dir, person, "1", midSeizure, "sz")
		annotate(t, dir, person, "2", simulate.Episode{}, "bckg")
	}
	return dir
}

// ictal runs a command that must end with the given status.
func ictal(t *testing.T, status int, args ...string) (stdout, stderr string) {
	t.Helper()
	stdout, stderr, got := testenv.Run(t, args...)
	if got != status {
		t.Fatalf("ictal %v: status %d, want %d\n%s", args, got, status, stderr)
	}
	return stdout, stderr
}

type evaluation struct {
	AUROC, Sensitivity float64
	Seizures           int
	FalseAlerts        int         `json:"false_alerts"`
	Hours              float64     `json:"seizure_free_hours"`
	ColdStart          *evaluation `json:"cold_start"`
}

func evaluate(t *testing.T, status int, args ...string) (e evaluation, stderr string) {
	t.Helper()
	stdout, stderr := ictal(t, status, append([]string{"eval", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &e); err != nil {
		t.Fatal(err)
	}
	return e, stderr
}

func TestEachKindTrainsAndIsScoredOnPeopleItNeverSaw(t *testing.T) {
	t.Parallel()
	dir := annotatedSite(t, 2)
	for _, kind := range catalog.Names() {
		folds, out := t.TempDir(), filepath.Join(t.TempDir(), "model.safetensors")
		ictal(t, 0, "train", "--model", kind, "--steps", "50", "--keep", "1", "--out", out, "--folds-dir", folds, dir)
		if e, warnings := evaluate(t, 0, "--model", kind, "--folds-dir", folds, dir); e.AUROC < 0.9 || strings.Contains(warnings, "trained on") {
			t.Errorf("%s: %+v\n%s", kind, e, warnings)
		}
		if _, warnings := evaluate(t, 0, "--model", out, filepath.Join(dir, "sub-0")); !strings.Contains(warnings, "trained on 1 of these people") {
			t.Errorf("%s: no warning of a person that it was trained on:\n%s", kind, warnings)
		}
	}
}

func TestTrainingFollowsItsSeedOnAnyNumberOfCores(t *testing.T) {
	t.Parallel()
	dir := annotatedSite(t, 3)
	train := func(seed, cores string) []byte {
		out := filepath.Join(t.TempDir(), "model.safetensors")
		p := testenv.Start(t, "--version")
		p.Wait()
		p.Args, p.Env = []string{"train", "--model", "ssgcnet", "--steps", "6", "--seed", seed, "--out", out, dir}, []string{"GOMAXPROCS=" + cores}
		if p.Start(); p.Wait() != 0 {
			t.Fatal(p.Stderr())
		}
		return mustRead(t, out)
	}
	if first := train("1", "1"); !bytes.Equal(first, train("1", "4")) || bytes.Equal(first, train("2", "4")) {
		t.Error("the file does not follow from the seed alone")
	}
}

func TestAModelAtAnotherRateScoresAndOneWithAnotherHopIsRefused(t *testing.T) {
	t.Parallel()
	dir, fast, slow := annotatedSite(t, 2), filepath.Join(t.TempDir(), "fast.safetensors"), filepath.Join(t.TempDir(), "slow.safetensors")
	ictal(t, 0, "train", "--model", "rhythm", "--steps", "60", "--rate", "256", "--high", "70", "--montage", "as_recorded", "--out", fast, dir)
	for _, models := range [][]string{{"--model", fast}, {"--model", "ssgcnet", "--model", fast}} {
		if e, _ := evaluate(t, 0, append(models, dir)...); e.AUROC < 0.9 {
			t.Errorf("%v: %+v", models, e)
		}
	}
	ictal(t, 0, "train", "--model", "rhythm", "--steps", "5", "--hop", "1", "--out", slow, dir)
	if _, message := ictal(t, 1, "serve", "--model", "ssgcnet", "--model", slow); !strings.Contains(message, "slow.safetensors") || !strings.Contains(message, "share a hop") {
		t.Error(message)
	}
}

func TestAdaptingLearnsWhatOnePatientIsToldToBe(t *testing.T) {
	t.Parallel()
	// The reviewer says that this patient's rhythm is no seizure, and that their ordinary EEG is one.
	dir, out := t.TempDir(), filepath.Join(t.TempDir(), "adapted.safetensors")
	annotate(t, dir, 1, "1", simulate.Episode{Seconds: 60}, "bckg")
	stem := annotate(t, dir, 1, "2", simulate.Episode{}, "bckg")
	mustWrite(t, stem+"_events.tsv", []byte("onset\tduration\teventType\n0\t60\tsz\n"))
	for _, kind := range []string{"ssgcnet", "graphfrft"} {
		before, _ := evaluate(t, 0, "--model", kind, dir)
		ictal(t, 0, "train", "--from", kind, "--out", out, dir)
		after, _ := evaluate(t, 0, "--model", out, dir)
		// A pruned network can unlearn the rhythm, but has no units to spare for the opposite lesson.
		if before.FalseAlerts != 1 || after.FalseAlerts != 0 || kind == "graphfrft" && (before.AUROC > 0.1 || after.AUROC < 0.9) {
			t.Errorf("%s went from %+v to %+v", kind, before, after)
		}
	}
}

func TestTrainingRefusesHopelessFoldersBeforeAnyWork(t *testing.T) {
	t.Parallel()
	quiet, bare := t.TempDir(), t.TempDir()
	for person := range 2 {
		annotate(t, quiet, person, "1", simulate.Episode{}, "bckg")
		if err := os.Remove(annotate(t, bare, person, "1", midSeizure, "sz") + "_events.tsv"); err != nil {
			t.Fatal(err)
		}
	}
	for want, dir := range map[string]string{"no seizures": quiet, "no events file": bare, "one person": annotatedSite(t, 1), "no .edf": t.TempDir()} {
		if _, message := ictal(t, 1, "train", "--model", "ssgcnet", "--out", filepath.Join(t.TempDir(), "m"), dir); !strings.Contains(message, want) || strings.Contains(message, "reading") {
			t.Errorf("want %q at once, got:\n%s", want, message)
		}
	}
}

func TestAnInterruptedTrainingLeavesTheOldFileWhole(t *testing.T) {
	t.Parallel()
	out := filepath.Join(t.TempDir(), "model.safetensors")
	mustWrite(t, out, []byte("old"))
	p := testenv.Start(t, "train", "--model", "ssgcnet", "--steps", "1000000", "--out", out, annotatedSite(t, 2))
	testenv.Eventually(t, "the new file to be begun", func() bool {
		files, _ := os.ReadDir(filepath.Dir(out))
		return len(files) == 2
	})
	p.Signal(os.Interrupt)
	status := p.Wait()
	if files, _ := os.ReadDir(filepath.Dir(out)); status != 1 || string(mustRead(t, out)) != "old" || len(files) != 1 {
		t.Errorf("status %d, files %v", status, files)
	}
}

func TestEvalGoesOnPastABadRecordingAndWritesItsReport(t *testing.T) {
	t.Parallel()
	dir, page := annotatedSite(t, 2), filepath.Join(t.TempDir(), "report.html")
	mustWrite(t, filepath.Join(dir, "sub-0", "sub-0_run-3_eeg.edf"), []byte("0       cut short"))
	annotate(t, dir, 3, "late", simulate.Episode{From: 500, Seconds: 10}, "sz")
	annotate(t, dir, 4, "<b>unmarked", midSeizure, "bckg")
	mustWrite(t, annotate(t, dir, 5, "unseen", simulate.Episode{}, "sz")+"_events.tsv", []byte("onset;duration;eventType\n10,5;20;SZ\n"))
	e, message := evaluate(t, 1, "--report", page, dir)
	if e.Seizures != 3 || e.FalseAlerts != 1 || !strings.Contains(message, "sub-0_run-3_eeg.edf") || !strings.Contains(message, "run-late_events.tsv:2") {
		t.Errorf("%+v\n%s", e, message)
	}
	html := string(mustRead(t, page))
	for text, want := range map[string]bool{"was missed": true, "false alert was raised": true, "Fp1-F7": true, "&lt;b&gt;unmarked": true, "<b>unmarked": false, "http": false, "NaN": false} {
		if strings.Contains(html, text) != want {
			t.Errorf("the report's having %q is not %v", text, want)
		}
	}
}

func TestTunePrintsSettingsThatCheck(t *testing.T) {
	t.Parallel()
	dir, file := annotatedSite(t, 2), filepath.Join(t.TempDir(), "tuned.yaml")
	for budget, supported := range map[string]bool{"2": false, "3000": true} { // two quiet minutes can show the second
		settings, warnings := ictal(t, 0, "tune", "--budget", budget, dir)
		mustWrite(t, file, []byte(settings))
		ictal(t, 0, "config", "check", file)
		if !strings.Contains(settings, "sensitivity 1.00") || strings.Contains(settings, "threshold:") != supported || strings.Contains(warnings, "too short") == supported {
			t.Error(settings, warnings)
		}
	}
}

func TestEvalNamesARecordingInWhichNothingWasScored(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	stem := annotate(t, dir, 1, "flat", simulate.Episode{}, "bckg")
	flat := edf.Recording{Start: time.Now(), Rate: 128, Labels: []string{"C3-P3"}, Samples: [][]float32{make([]float32, 128*60)}}
	mustWrite(t, stem+"_eeg.edf", flat.Encode())
	if e, warnings := evaluate(t, 0, dir); e.Hours != 0 || !strings.Contains(warnings, "run-flat_eeg.edf: nothing was scored") {
		t.Errorf("%+v\n%s", e, warnings)
	}
}

func TestScoreTakesWhatDetectWrites(t *testing.T) {
	t.Parallel()
	stem, found := annotate(t, t.TempDir(), 1, "1", midSeizure, "sz"), filepath.Join(t.TempDir(), "found.tsv")
	ictal(t, 0, "detect", stem+"_eeg.edf", "--out", found)
	stdout, _ := ictal(t, 0, "score", "--json", stem+"_events.tsv", found)
	var r struct {
		Event, Sample struct{ Reference, TP, FP int }
	}
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || r.Event.TP != 1 || r.Event.FP != 0 || r.Sample.Reference != 30 || r.Sample.TP < 25 {
		t.Error(stdout, err)
	}
}

// As one stay, one sleeper's 25 s of muscle does raise an alert. docs/accuracy.md says so.
func TestTheDefaultRaisesNoAlertOnSleep(t *testing.T) {
	t.Parallel()
	people, _ := filepath.Glob(filepath.Join(testenv.Data(t, "sleep", "deep"), "sub-*"))
	if e, _ := evaluate(t, 0, "--montage", "as_recorded", people[0], testenv.Data(t, "sleep", "headband")); e.ColdStart.FalseAlerts != 0 || e.FalseAlerts > 1 {
		t.Errorf("%d false alerts with each recording by itself, and %d as stays", e.ColdStart.FalseAlerts, e.FalseAlerts)
	}
}

func TestTuneWritesIntoAFileThatHasAlerts(t *testing.T) {
	t.Parallel()
	const before = "name: north # ours\n\nalerts:\n  signal: {no_data: 9s}\n"
	dir, file := annotatedSite(t, 2), filepath.Join(t.TempDir(), "ictal.yaml")
	mustWrite(t, file, []byte(before))
	if _, said := ictal(t, 1, "tune", "--into", file, dir); string(mustRead(t, file)) != before || !strings.Contains(said, "is unchanged") {
		t.Errorf("two minutes changed the file: %s", said)
	}
	_, said := ictal(t, 0, "tune", "--budget", "3000", "--into", file, dir)
	ictal(t, 0, "config", "check", file)
	contains(t, string(mustRead(t, file)), before, "floor:")
	contains(t, said, "Wrote these settings")
}

func TestInspectAndEvalShowHowTextsWereRead(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	stem := annotate(t, dir, 1, "1", midSeizure, "Typ A")
	mustWrite(t, stem+"_events.tsv", append(mustRead(t, stem+"_events.tsv"), "2\t3\tseizure?\n"...))
	for _, args := range [][]string{{"inspect", stem + "_eeg.edf"}, {"inspect", stem + "_events.tsv"}, {"eval", dir}} {
		shown, warnings := ictal(t, 0, args...)
		contains(t, strings.Join(strings.Fields(shown), " "), "passed over (doubtful) 1 seizure?", "passed over 1 Typ A")
		contains(t, warnings, `"seizure?" was passed over`, "--seizure-text")
		shown, warnings = ictal(t, 0, append(args, "--seizure-text", "typ *", "--ignore-text", "seizure?")...)
		if contains(t, strings.Join(strings.Fields(shown), " "), "seizure 1 Typ A"); strings.Contains(warnings, "passed over") {
			t.Error(warnings)
		}
	}
	_, warnings := ictal(t, 0, "score", "--duration", "60", stem+"_events.tsv", stem+"_events.tsv")
	contains(t, warnings, `no annotation was taken for a seizure; if one such as "Typ A" is`)
	mustWrite(t, filepath.Join(dir, "night.EEG"), []byte("EEG-1100A V01.00"))
	contains(t, run(t, 1, "detect", filepath.Join(dir, "night.EEG")), "export it as EDF", "Nihon Kohden")
}

func TestAdaptingReportsWhatItWasGiven(t *testing.T) {
	t.Parallel()
	out := filepath.Join(t.TempDir(), "own.safetensors")
	contains(t, run(t, 0, "train", "--from", "rhythm", "--steps", "2", "--out", out, annotatedSite(t, 1)), "1 person, 1 seizure and 2.0 minutes")
}
