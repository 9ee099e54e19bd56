package corpus

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/files/edf"
	"github.com/ictal/ictal/internal/files/events"
)

func minute(notes ...edf.Annotation) string {
	r := edf.Recording{
		Start: time.Date(2026, 1, 5, 10, 0, 0, 5e8, time.UTC), Rate: 64, Labels: []string{"C3"},
		Samples: [][]float32{make([]float32, 60*64)}, Annotations: notes,
	}
	return string(r.Encode())
}

func findIn(t *testing.T, files map[string]string) *Corpus {
	t.Helper()
	root := t.TempDir()
	for name, content := range files {
		path := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	c, err := Find([]string{root, root}, events.Vocabulary{})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

const table = "onset\tduration\teventType\n10\t5\tsz\n"

func TestEachLayoutGivesItsPeopleAndSeizures(t *testing.T) {
	c := findIn(t, map[string]string{
		"bids/sub-01/ses-1/eeg/sub-01_run-1_eeg.edf":    minute(),
		"bids/sub-01/ses-1/eeg/sub-01_run-1_events.tsv": table,
		"bids/sub-01/ses-1/eeg/._sub-01_run-1_eeg.edf":  "a resource fork",
		"chb17/chb17a_03.edf":                           minute(),
		"chb17/chb17-summary.txt":                       "File Name: chb17a_03.edf\r\nSeizure Start Time: 10 seconds\r\nSeizure End Time: 15 seconds\r\n",
		"jones/marked.EDF":                              minute(edf.Annotation{Onset: 10, Duration: 5, Text: "Seizure"}),
		"jones/quiet.edf":                               minute(),
		"tuh/aaaaaajy_s001_t000.edf":                    minute(),
		"tuh/aaaaaajy_s001_t000.csv_bi":                 "channel,start_time,stop_time,label\nTERM,10,15,seiz\n",
	})
	var got []string
	for _, r := range c.Recordings {
		line := fmt.Sprint(r.Person, " ", r.Seconds)
		for _, e := range r.Seizures {
			line += fmt.Sprintf(" %g-%g", e.Onset, e.End)
		}
		got = append(got, line)
	}
	want := []string{"sub-01 60 10-15", "sub-chb17 60 10-15", "jones 60 10-15", "jones 60", "sub-aaaaaajy 60 10-15"}
	if !slices.Equal(got, want) || len(c.Problems) > 0 {
		t.Errorf("got %q with the problems %v", got, c.Problems)
	}
}

func TestRecordingThatCannotBeUsedIsNamedAndLeftOut(t *testing.T) {
	c := findIn(t, map[string]string{
		"good.edf": minute(), "good_events.tsv": table,
		"bare.edf": minute(),
		"cut.edf":  minute()[:300],
		"late.edf": minute(), "late_events.tsv": table + "10000\t5000\tsz\n",
	})
	problems := fmt.Sprint(c.Problems)
	for _, want := range []string{"bare.edf: no events file", "cut.edf: cut short", "late_events.tsv:3: "} {
		if !strings.Contains(problems, want) || len(c.Recordings) != 1 {
			t.Errorf("%d recordings; no %q in %s", len(c.Recordings), want, problems)
		}
	}
}

func TestWindowAcrossAnEdgeHasNoLabel(t *testing.T) {
	r := Recording{Seizures: []events.Event{{Onset: 10, End: 20}}}
	for start, want := range map[float64][2]bool{6: {false, true}, 7: {}, 10: {true, true}, 16: {true, true}, 17: {}, 20: {false, true}} {
		if ictal, known := r.Label(start, start+4); [2]bool{ictal, known} != want {
			t.Errorf("from %g s: ictal %v, known %v", start, ictal, known)
		}
	}
}

func TestWhatIsNotEEGInABIDSTreeIsPassedOverWithAWord(t *testing.T) {
	heart := strings.Replace(minute(), "C3 ", "ECG", 1)
	c := findIn(t, map[string]string{
		"dataset_description.json": "{}", "sourcedata/raw.edf": minute(), "sub-02/night.TRC": "",
		"sub-01/ieeg/sub-01_ieeg.edf": minute(), "sub-01/ieeg/sub-01_events.tsv": table,
		"sub-01/emg/sub-01_emg.edf": minute(), "sub-01/heart.edf": heart,
	})
	if len(c.Recordings) != 1 || len(c.Recordings[0].Seizures) != 1 || len(c.Problems) > 0 || len(c.Warnings) != 4 || !strings.Contains(fmt.Sprint(c.Warnings), "Micromed") {
		t.Errorf("%+v", c)
	}
}
