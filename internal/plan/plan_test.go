package plan

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ictal/ictal/config"
)

func TestReloadChangesOnlyTheBedsWhoseSettingsChanged(t *testing.T) {
	old, err := New(config.Default(), nil)
	if err != nil {
		t.Fatal(err)
	}
	c := config.Default()
	bed := c.Bed("")
	bed.Alerts.Seizure.Threshold = 0.123
	c.Beds = map[string]config.Bed{"icu-1": bed}
	p, err := New(c, old)
	if err != nil {
		t.Fatal(err)
	}
	if p.Settings("icu-2") != old.Settings("icu-2") || p.Settings("icu-1").Rules.Seizure.Threshold != 0.123 {
		t.Errorf("icu-1 has %+v, and icu-2 %+v", p.Settings("icu-1"), p.Settings("icu-2"))
	}
}

func TestBrokenModelFileIsNamedWithItsBed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "own.safetensors")
	if err := os.WriteFile(path, []byte("not a model"), 0o600); err != nil {
		t.Fatal(err)
	}
	c := config.Default()
	c.Beds = map[string]config.Bed{"icu-1": {Models: []string{path}}}
	if _, err := New(c, nil); err == nil || !strings.Contains(err.Error(), "icu-1") || !strings.Contains(err.Error(), path) {
		t.Error(err)
	}
}
