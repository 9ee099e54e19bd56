package testenv

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Process is a program that may be killed and started again. It ends with the test, which shows its log on a failure.
type Process struct {
	// Program, Args, Env and Stdin may be changed before Start. Env adds to this process's environment.
	Program   string
	Args, Env []string
	Stdin     io.Reader

	t              T
	stdout, stderr output
	cmd            *exec.Cmd
	exited         chan struct{}
}

type output struct {
	mu   sync.Mutex
	text bytes.Buffer
	// unread is held while nothing is to be read from the program.
	unread sync.Mutex
}

func (o *output) Write(p []byte) (int, error) {
	o.unread.Lock()
	defer o.unread.Unlock()
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

func newProcess(t T, program string, args ...string) *Process {
	p := &Process{Program: program, Args: args, t: t}
	t.Cleanup(func() {
		p.Kill()
		log := p.Stderr()
		if at := strings.Index(log, "WARNING: DATA RACE"); at >= 0 {
			t.Fatalf("%s", log[at:])
		}
		if t.Failed() {
			t.Logf("%s %s:\n%s", filepath.Base(p.Program), strings.Join(p.Args, " "), log[max(0, len(log)-5000):])
		}
	})
	return p
}

// Start starts ictal, and does not wait for it.
func Start(t T, args ...string) *Process {
	t.Helper()
	p := newProcess(t, Binary(t), args...)
	p.Start()
	return p
}

// Feed is Start, with something to read on standard input.
func Feed(t T, stdin io.Reader, args ...string) *Process {
	t.Helper()
	p := newProcess(t, Binary(t), args...)
	p.Stdin = stdin
	p.Start()
	return p
}

// Run runs ictal to its end.
func Run(t T, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	p := Start(t, args...)
	status = p.Wait()
	return p.Stdout(), p.Stderr(), status
}

// Start runs the program. Its output is added to that of earlier runs.
func (p *Process) Start() {
	p.t.Helper()
	cmd, exited := exec.Command(p.Program, p.Args...), make(chan struct{})
	// A developer's own server and login must not leak into a test.
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "NATS_") || strings.HasPrefix(v, "ICTAL_") || strings.HasPrefix(v, "INFLUX")
	}), p.Env...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = &p.stdout, &p.stderr, diesWithParent()
	cmd.Stdin = p.Stdin
	must(p.t, cmd.Start())
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Wait gives the status
		close(exited)
	}()
}

// Stdout is all that the program has printed so far.
func (p *Process) Stdout() string { return p.stdout.String() }

// Stderr is all that the program has logged so far.
func (p *Process) Stderr() string { return p.stderr.String() }

// BlockLog stops reading the program's standard error, and fills the pipe, until resume is called. It needs Linux.
func (p *Process) BlockLog() (resume func()) {
	p.t.Helper()
	pipe, err := os.OpenFile(fmt.Sprintf("/proc/%d/fd/2", p.PID()), os.O_WRONLY, 0)
	must(p.t, err)
	defer pipe.Close()
	p.stderr.unread.Lock()
	resume = sync.OnceFunc(p.stderr.unread.Unlock)
	p.t.Cleanup(resume)
	for err == nil { // until a write has to wait
		must(p.t, pipe.SetWriteDeadline(time.Now().Add(200*time.Millisecond)))
		_, err = pipe.Write(bytes.Repeat([]byte(" "), 4096))
	}
	return resume
}

// PID is the latest run's.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Running reports whether the program has been started and has not ended.
func (p *Process) Running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return p.cmd != nil
	}
}

// Await waits until the program has written some text, to either stream.
func (p *Process) Await(text string) {
	p.t.Helper()
	p.await("the text "+text, func() bool { return strings.Contains(p.Stdout(), text) || strings.Contains(p.Stderr(), text) })
}

// await is Eventually, but gives up when the program ends.
func (p *Process) await(what string, done func() bool) {
	p.t.Helper()
	Eventually(p.t, what, func() bool {
		p.t.Helper()
		running, ok := p.Running(), done()
		if !running && !ok {
			p.t.Fatalf("%s ended while waiting for %s", filepath.Base(p.Program), what)
		}
		return ok
	})
}

// Signal sends the program a signal.
func (p *Process) Signal(s os.Signal) {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(s))
}

// Wait returns the program's exit status. A program that keeps logging its progress is given five times the patience.
func (p *Process) Wait() int {
	p.t.Helper()
	for round, logged := 0, -1; round < 5 && len(p.Stderr()) > logged; round++ {
		logged = len(p.Stderr())
		select {
		case <-p.exited:
			return p.cmd.ProcessState.ExitCode()
		case <-time.After(Patience):
		}
	}
	p.t.Fatalf("%s %s did not end", filepath.Base(p.Program), strings.Join(p.Args, " "))
	return -1
}

// Stop sends SIGTERM, and returns the exit status.
func (p *Process) Stop() int {
	p.t.Helper()
	p.Signal(syscall.SIGTERM)
	return p.Wait()
}

// Kill is kill -9, if the program is running.
func (p *Process) Kill() {
	if p.Running() {
		_ = p.cmd.Process.Kill() // it may just have ended
		<-p.exited
	}
}
