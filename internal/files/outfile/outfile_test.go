package outfile

import (
	"os"
	"path/filepath"
	"testing"
)

func existing(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out.tsv")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantAlone(t *testing.T, path, want string) {
	t.Helper()
	got, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); string(got) != want || len(entries) != 1 {
		t.Errorf("the file holds %q, want %q, and the folder %v", got, want, entries)
	}
}

func TestDiscardLeavesTheOldFile(t *testing.T) {
	path := existing(t)
	f, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	_, _ = f.Write(make([]byte, 1<<16))
	f.Discard()
	wantAlone(t, path, "old")
}

func TestReplacedFileKeepsItsPermissions(t *testing.T) {
	path := existing(t)
	before, _ := os.Stat(path)
	if err := Write(path, []byte("new")); err != nil {
		t.Fatal(err)
	}
	wantAlone(t, path, "new")
	if after, _ := os.Stat(path); after.Mode() != before.Mode() {
		t.Errorf("the mode went from %v to %v", before.Mode(), after.Mode())
	}
}

func TestInputIsNotOverwrittenUnderAnotherName(t *testing.T) {
	path, link := existing(t), filepath.Join(t.TempDir(), "link")
	if err := os.Link(path, link); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{path, link, filepath.Dir(path) + "/./out.tsv"} {
		if Write(name, []byte("new"), path) == nil {
			t.Errorf("%s was written", name)
		}
	}
	wantAlone(t, path, "old")
}
