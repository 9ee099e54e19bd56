//go:build unix

package testenv

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"
)

// Clock is a wall clock that can be stepped, for processes that stand for one host. The real one is left alone: they run
// builds in which time.Now adds the seconds that a file holds. Their monotonic clock goes on as a host's would.
type Clock struct {
	t      T
	file   *os.File
	offset time.Duration
}

const clockVariable = "STEPPED_CLOCK_FILE"

// NewClock returns one that agrees with the host's.
func NewClock(t T) *Clock {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "clock"))
	must(t, err)
	t.Cleanup(func() { _ = file.Close() })
	c := &Clock{t: t, file: file}
	c.Step(0)
	return c
}

// Step moves the clock by some whole seconds.
func (c *Clock) Step(by time.Duration) {
	c.t.Helper()
	c.offset += by
	_, err := c.file.WriteAt(binary.NativeEndian.AppendUint64(nil, uint64(c.offset/time.Second)), 0)
	must(c.t, err)
}

// Daemon makes a daemon read this clock from its next start on.
func (c *Clock) Daemon(d *Daemon) { c.give(d.Process, steppedIctal) }

// Server does the same for a NATS server.
func (c *Clock) Server(s *Server) { c.give(s.Process, steppedServer) }

func (c *Clock) give(p *Process, build program) {
	c.t.Helper()
	p.Program, p.Env = build.path(c.t), append(p.Env, clockVariable+"="+c.file.Name())
}

var (
	steppedIctal  = stepped("ictal", "./cmd/ictal")
	steppedServer = stepped("nats-server", "github.com/nats-io/nats-server/v2")
)

// offsetSource is added to package time.
const offsetSource = `package time

import (
	"sync/atomic"
	"syscall"
	"unsafe"
)

var steppedSeconds *atomic.Int64

func init() {
	path, _ := syscall.Getenv("` + clockVariable + `")
	if fd, err := syscall.Open(path, syscall.O_RDONLY, 0); err == nil {
		if shared, err := syscall.Mmap(fd, 0, 8, syscall.PROT_READ, syscall.MAP_SHARED); err == nil {
			steppedSeconds = (*atomic.Int64)(unsafe.Pointer(&shared[0]))
		}
	}
}
`

func stepped(name, pkg string) program {
	return sync.OnceValues(func() (string, error) {
		from, dir, err := buildDir("stepped")
		if err != nil {
			return "", err
		}
		lock := flock.New(filepath.Join(dir, "lock"))
		if err := lock.Lock(); err != nil {
			return "", err
		}
		defer lock.Close()
		overlay, err := writeOverlay(dir)
		if err != nil {
			return "", err
		}
		path := filepath.Join(dir, name)
		_, err = goCommand(from, true, "build", "-buildvcs=false", "-overlay", overlay, "-o", path, pkg)
		return path, err
	})
}

func writeOverlay(dir string) (path string, err error) {
	goRoot, err := goCommand("", false, "env", "GOROOT")
	if err != nil {
		return "", err
	}
	original := filepath.Join(goRoot, "src", "time", "time.go")
	source, err := os.ReadFile(original)
	if err != nil {
		return "", err
	}
	const reading = "func Now() Time {\n\tsec, nsec, mono := runtimeNow()\n"
	if !strings.Contains(string(source), reading) {
		return "", fmt.Errorf("time.Now in %s has changed; adapt the stepped clock to it", original)
	}
	changed := strings.Replace(string(source), reading, reading+"\tif steppedSeconds != nil {\n\t\tsec += steppedSeconds.Load()\n\t}\n", 1)
	now, offset, path := filepath.Join(dir, "now.txt"), filepath.Join(dir, "offset.txt"), filepath.Join(dir, "overlay.json")
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {original: now, filepath.Join(filepath.Dir(original), "stepped.go"): offset}})
	return path, errors.Join(err, os.WriteFile(now, []byte(changed), 0o600), os.WriteFile(offset, []byte(offsetSource), 0o600), os.WriteFile(path, overlay, 0o600))
}
