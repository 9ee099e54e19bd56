package eval

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/ictal/ictal/config"
)

func load(t *testing.T, path, content string) *config.Config {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := config.Load(path)
	if err != nil {
		t.Fatalf("%v in\n%s", err, content)
	}
	return c
}

func TestTunedSettingsGoIntoAFileAndChangeNothingElse(t *testing.T) {
	example, err := os.ReadFile("../../../config.example.yaml")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "ictal.yaml")
	for file, kept := range map[string]string{
		string(example): "# the score above which evidence gathers",
		"# nothing yet": "# nothing yet",
		"{}":            "floor",
		"name: north # ours\r\n\r\nalerts:\r\n  signal: {no_data: 9s}\r\n":                            "name: north # ours\n\nalerts:",
		"beds: {a: {alerts: {seizure: &calm {floor: 0.9, merge_gap: 9s}}}}\nalerts: {seizure: *calm}": "&calm {floor: 0.9,",
	} {
		want := load(t, path, file)
		want.Alerts.Seizure.Floor = 0.71
		merged, err := Merge([]byte(file), "alerts:\n  seizure:\n    floor: 0.71\n")
		if err != nil {
			t.Fatal(err)
		}
		if got := load(t, path, string(merged)); !reflect.DeepEqual(got, want) || !strings.Contains(string(merged), kept) || strings.Contains(string(merged), blankMark) {
			t.Errorf("%.60q became\n%s", file, merged)
		}
	}
}
