package e2e

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ictal/ictal/internal/dev/testenv"
)

func TestTheDockerfilesCommandFollowsSzCORE(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("needs sh")
	}
	// The benchmark's recordings are against the common average, with the older names of the temporal electrodes.
	e, older := seizing(70), strings.NewReplacer("T7", "T3", "T8", "T4", "P7", "T5", "P8", "T6")
	e.Channels = slices.Clone(e.Channels)
	for i, name := range e.Channels {
		e.Channels[i] = older.Replace(name) + "-Avg"
	}
	input, output := e.file(t), t.TempDir()
	_, line, _ := strings.Cut(string(mustRead(t, testenv.Path(t, "Dockerfile"))), "\nCMD ")
	var command []string
	must(t, json.Unmarshal([]byte(line), &command))
	command[2] = strings.NewReplacer("/data/", filepath.Dir(input)+"/", "/output/", output+"/", "exec ictal", "exec "+testenv.Binary(t)).Replace(command[2])
	const name = "sub-01/eeg/a b_events.tsv"
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Env = append(os.Environ(), "INPUT="+filepath.Base(input), "OUTPUT="+name)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	rows := strings.Split(strings.TrimSpace(string(mustRead(t, filepath.Join(output, name)))), "\n")
	if len(rows) != 2 || rows[0] != "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration" || !strings.Contains(rows[1], "\tsz\t") {
		t.Errorf("%q", rows)
	}
}
