package e2e

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/ictal/ictal/internal/dev/testenv"
)

func TestMain(m *testing.M) {
	// These tests mostly wait, so more can run at once than there are cores. The command line still overrides this.
	if err := flag.Set("test.parallel", "10"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in: %s", part, text)
		}
	}
}

// run runs ictal, checks its exit status, and returns what it printed or, if it failed, what it logged.
func run(t *testing.T, want int, args ...string) string {
	t.Helper()
	stdout, stderr, status := testenv.Run(t, args...)
	if status != want {
		t.Fatalf("ictal %s: exit status %d, want %d\n%s", strings.Join(args, " "), status, want, stderr)
	}
	if want != 0 {
		return stderr
	}
	return stdout
}

// refused starts a daemon that must fail, and returns its log.
func refused(t *testing.T, settings ...string) string {
	t.Helper()
	d := testenv.NewDaemon(t, settings...)
	if d.Start(); d.Wait() != 1 {
		t.Fatalf("exit status %d, want 1", d.Wait())
	}
	return d.Stderr()
}

// onEachServer runs a test with the embedded server and with an outside one. serve starts the daemon, whose NATS is
// then the server's URL.
func onEachServer(t *testing.T, test func(t *testing.T, serve func(settings ...string) *testenv.Daemon)) {
	t.Run("embedded", func(t *testing.T) {
		t.Parallel()
		test(t, func(settings ...string) *testenv.Daemon { return testenv.Serve(t, settings...) })
	})
	t.Run("outside", func(t *testing.T) {
		t.Parallel()
		test(t, func(settings ...string) *testenv.Daemon { return serveOutside(t, settings...) })
	})
}

func serveOutside(t *testing.T, settings ...string) *testenv.Daemon {
	server := testenv.NATS(t, "")
	d := testenv.Serve(t, append(settings, server.Settings())...)
	d.NATS = server.URL
	return d
}

// Settings that many tests share.
const (
	patient    = "alerts: {signal: {no_data: 1h, overload: 1h}}" // no alert comes of a test's pauses, or of a slow machine
	shortMerge = "alerts: {seizure: {merge_gap: 10s}}"
)
