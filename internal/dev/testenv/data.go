// Package testenv gives tests the real things that they run against.
package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Data returns a path in the corpus, or skips the test if there is no corpus.
func Data(t testing.TB, path ...string) string {
	t.Helper()
	root := os.Getenv("ICTAL_DATA")
	if root == "" {
		t.Skip("needs real data: set ICTAL_DATA to the corpus (see docs/development.md)")
	}
	full := filepath.Join(append([]string{root}, path...)...)
	if _, err := os.Stat(full); err != nil {
		t.Fatalf("ICTAL_DATA does not hold the corpus: %v", err)
	}
	return full
}
