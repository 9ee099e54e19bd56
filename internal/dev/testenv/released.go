package testenv

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/gofrs/flock"
)

var errNoHistory = errors.New("this checkout does not have the released commit in its history")

// releasedTree is a copy of the commit that .ci/released names, with ictal built in it.
var releasedTree = sync.OnceValues(func() (string, error) {
	from, dir, err := buildDir("released")
	if err != nil {
		return "", err
	}
	named, err := os.ReadFile(filepath.Join(from, ".ci", "released"))
	if err != nil {
		return "", err
	}
	commit := strings.TrimSpace(string(named))
	tree := filepath.Join(dir, commit)
	lock := flock.New(tree + ".lock")
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	if _, err := os.Stat(filepath.Join(tree, "ictal")); err == nil {
		return tree, nil
	}
	if exec.Command("git", "-C", from, "archive", "-o", tree+".tar", commit).Run() != nil {
		return "", errNoHistory
	}
	if err := os.MkdirAll(tree, 0o700); err != nil {
		return "", err
	}
	if out, err := exec.Command("tar", "-xf", tree+".tar", "-C", tree).CombinedOutput(); err != nil {
		return "", fmt.Errorf("tar: %w: %s", err, out)
	}
	_, err = goCommand(tree, false, "build", "-buildvcs=false", "-o", "ictal", "./cmd/ictal")
	return tree, err
})

// Skipper is a test that can skip.
type Skipper interface {
	T
	Skip(args ...any)
}

// Released returns a path in the released commit's tree, whose binary is "ictal". It skips without git's history.
func Released(t Skipper, path ...string) string {
	t.Helper()
	tree, err := releasedTree()
	if errors.Is(err, errNoHistory) {
		t.Skip(err)
	}
	must(t, err)
	return filepath.Join(append([]string{tree}, path...)...)
}
