package deploytest

import (
	"os"
	"path/filepath"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/ictal/ictal/internal/dev/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// read returns a file under deploy/.
func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(testenv.Path(t, "deploy", filepath.FromSlash(path)))
	must(t, err)
	return string(data)
}

// decode reads YAML or JSON under deploy/.
func decode[T any](t *testing.T, path string) (v T) {
	t.Helper()
	must(t, yaml.Unmarshal([]byte(read(t, path)), &v))
	return v
}

// run returns what ictal prints, and fails unless it succeeds.
func run(t *testing.T, args ...string) string {
	t.Helper()
	stdout, stderr, status := testenv.Run(t, args...)
	if status != 0 {
		t.Fatalf("ictal %v: exit status %d\n%s", args, status, stderr)
	}
	return stdout
}
