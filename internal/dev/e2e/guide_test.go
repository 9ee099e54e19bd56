package e2e

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ictal/ictal/internal/dev/testenv"
)

func TestTheGuidesPublisherIsScored(t *testing.T) {
	t.Parallel()
	_, rest, _ := strings.Cut(string(mustRead(t, testenv.Path(t, "docs", "monitors.md"))), "```go\n")
	program, _, _ := strings.Cut(rest, "```")
	file := filepath.Join(t.TempDir(), "monitor.go")
	mustWrite(t, file, []byte(program))
	d := testenv.Serve(t)
	watch := testenv.Start(t, "watch", "--nats", d.NATS)
	monitor := exec.CommandContext(t.Context(), "go", "run", file, d.NATS)
	monitor.Dir = testenv.Path(t)
	if out, err := monitor.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	watch.Await("Scored on 1 of 18 leads")
	watch.Await("no_data")
	testenv.Eventually(t, "all 13 windows", func() bool { return d.Metric("ictal_windows_total") == 13 })
}

func TestTheGuidesPythonIsScored(t *testing.T) {
	t.Parallel()
	guide := string(mustRead(t, testenv.Path(t, "docs", "monitors.md")))
	_, rest, _ := strings.Cut(guide, "```python\n")
	program, rest, _ := strings.Cut(rest, "```")
	_, rest, _ = strings.Cut(rest, "python3 amplifier.py | ictal ")
	command, _, _ := strings.Cut(rest, "\n")
	amplifier := exec.CommandContext(t.Context(), testenv.Python(t), "-c", program)
	printed, err := amplifier.StdoutPipe()
	must(t, err)
	d := testenv.Serve(t)
	must(t, amplifier.Start())
	if testenv.Feed(t, printed, append(strings.Fields(command), "--nats", d.NATS)...).Wait() != 0 {
		t.Error("the bridge failed")
	}
	must(t, amplifier.Wait())
	testenv.Eventually(t, "all 13 windows", func() bool { return d.Metric("ictal_windows_total") == 13 })
}
