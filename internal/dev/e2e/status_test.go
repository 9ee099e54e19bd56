package e2e

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/lab/train"
)

var foldsDir = flag.String("folds", "", "a folder of folds' models; real seizures are then scored by those that never saw the patient")

// modelsWithout returns the setting for the default kinds: the shipped ones, or with -folds those that never saw a person.
func modelsWithout(t *testing.T, person string) string {
	for fold := 0; *foldsDir != ""; fold++ {
		var paths []string
		for _, kind := range catalog.Default {
			file, err := os.ReadFile(train.FoldPath(*foldsDir, kind, fold))
			must(t, err)
			m, err := detector.ReadModel(file)
			if must(t, err); !m.TrainedOn(person) {
				paths = append(paths, fmt.Sprintf("%q", train.FoldPath(*foldsDir, kind, fold)))
			}
		}
		if len(paths) == len(catalog.Default) {
			return "models: [" + strings.Join(paths, ", ") + "]"
		}
	}
	return "{}"
}

// This patient's seizures start plainly and go on faintly for minutes.
func TestRealSeizuresJoinedInto15MinutesAreStatus(t *testing.T) {
	t.Parallel()
	const seconds = 15 * 60
	paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, "chbmit", "sub-chb08"), "*seizure*.edf"))
	var joined *eeg
	for _, path := range paths {
		e := read(t, path)
		list, err := events.Vocabulary{}.ReadFile(strings.TrimSuffix(path, "_eeg.edf") + "_events.tsv")
		must(t, err)
		seizure := e.frame(int(list.Seizures[0].Onset*rate), int(list.Seizures[0].End*rate))
		if joined == nil {
			joined = (*eeg)(seizure)
			continue
		}
		for c, x := range seizure.Samples {
			joined.Samples[c] = append(joined.Samples[c], x...)
		}
	}
	w := join(t, testenv.Serve(t, patient, modelsWithout(t, "sub-chb08")).NATS)
	joined.send(t, w.Client, "icu-1", 0, seconds)
	for _, reason := range []string{"prolonged", "status"} {
		t.Logf("%s came after %v", reason, w.alert("icu-1", reason, firing).Raised.Sub(joined.Time))
	}
}
