package testenv

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/gofrs/flock"
)

var root = sync.OnceValues(func() (string, error) {
	mod, err := goCommand("", false, "env", "GOMOD")
	return filepath.Dir(mod), err
})

// Path returns a path in the repository.
func Path(t T, path ...string) string {
	t.Helper()
	dir, err := root()
	must(t, err)
	return filepath.Join(append([]string{dir}, path...)...)
}

func goCommand(dir string, pure bool, args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	if cmd.Dir = dir; pure {
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	}
	out, err := cmd.Output()
	if failed := new(exec.ExitError); errors.As(err, &failed) {
		err = fmt.Errorf("go %s: %w\n%s", strings.Join(args, " "), err, failed.Stderr)
	}
	return strings.TrimSpace(string(out)), err
}

// program finds an executable, which it builds the first time.
type program func() (string, error)

var (
	ictal      = built("ictal", "./cmd/ictal", raceEnabled())
	natsServer = built("nats-server", "github.com/nats-io/nats-server/v2", false)
	oldServer  = tool("nats-server", "internal/dev/testenv/oldnats")
	influxd    = tool("influxd", ".ci/influxd")
)

func (p program) path(t T) string {
	t.Helper()
	path, err := p()
	must(t, err)
	return path
}

// Binary returns the path of ictal, built from this checkout. Under `go test -race` it has the race detector too.
func Binary(t T) string {
	t.Helper()
	return ictal.path(t)
}

func raceEnabled() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// built keeps one executable for each checkout, so that the tests of all packages share it.
func built(name, pkg string, race bool) program {
	return sync.OnceValues(func() (string, error) {
		from, dir, err := buildDir(fmt.Sprint(race))
		if err != nil {
			return "", err
		}
		path := filepath.Join(dir, name)
		lock := flock.New(path + ".lock")
		if err := lock.Lock(); err != nil {
			return "", err
		}
		defer lock.Close()
		_, err = goCommand(from, false, "build", "-buildvcs=false", fmt.Sprint("-race=", race), "-o", path, pkg)
		return path, err
	})
}

// buildDir returns the checkout, and a folder for its builds of one kind.
func buildDir(kind string) (from, dir string, err error) {
	if from, err = root(); err != nil {
		return "", "", err
	}
	dir = filepath.Join(os.TempDir(), fmt.Sprintf("ictal-test-%.6x", sha256.Sum256(fmt.Append(nil, os.Getuid(), from, kind))))
	return from, dir, errors.Join(os.MkdirAll(dir, 0o700), noteSources(from))
}

// noteSources lists every folder, so that `go test` does not reuse a result from before the binary changed.
func noteSources(from string) error {
	return filepath.WalkDir(from, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && path != from && entry.IsDir() && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return nil
	})
}

// tool is a server that has a module of its own, to keep it out of the product's go.mod.
func tool(name, module string) program {
	return sync.OnceValues(func() (string, error) {
		from, err := root()
		if err != nil {
			return "", err
		}
		// The first call builds it, and may name a temporary file. The second names the one in Go's cache.
		if path, err := goCommand(filepath.Join(from, module), true, "tool", "-n", name); err != nil {
			return "", err
		} else if _, err := os.Stat(path); err == nil {
			return path, nil
		}
		return goCommand(filepath.Join(from, module), true, "tool", "-n", name)
	})
}
