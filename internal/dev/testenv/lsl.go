package testenv

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Outlet describes a stream of the real liblsl. It sends its samples in bursts, once it has a reader.
type Outlet struct {
	Name, Format, Unit string
	Labels             []string
	Rate, Speed        float64
	Samples            [][]float32 `json:"-"`
	Lose               [2]int      // the samples from one up to another are not sent
}

// StreamName is one that no other test has, though they all share the host's ports.
func StreamName() string { return "test-" + rand.Text() }

// onLoopback keeps liblsl from its broadcasts.
const onLoopback = "[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\n[log]\nlevel = -2\n"

// Start runs the outlet, or skips the test if there is no liblsl.
func (o Outlet) Start(t testing.TB) *Process {
	t.Helper()
	library := os.Getenv("ICTAL_LIBLSL")
	if library == "" {
		t.Skip("needs liblsl: set ICTAL_LIBLSL to the path of the library")
	}
	dir := t.TempDir()
	settings, file := filepath.Join(dir, "lsl.cfg"), filepath.Join(dir, "samples")
	must(t, os.WriteFile(settings, []byte(onLoopback), 0o600))
	must(t, os.WriteFile(file, Interleave(o.Samples), 0o600))
	spec, err := json.Marshal(struct {
		Outlet
		Count int
		File  string
	}{o, len(o.Samples), file})
	must(t, err)
	p := newProcess(t, Python(t), Path(t, "internal", "dev", "testenv", "outlet.py"), string(spec))
	p.Env = []string{"ICTAL_LIBLSL=" + library, "LSLAPICFG=" + settings}
	p.Start()
	p.Await("ready")
	return p
}

// Python returns its path, or skips the test.
func Python(t testing.TB) string {
	t.Helper()
	path, err := exec.LookPath("python3")
	if err != nil {
		t.Skip("needs Python: put python3 on the PATH")
	}
	return path
}

// Interleave gives one instant of every channel after another, as little-endian float32.
func Interleave(samples [][]float32) (data []byte) {
	for i := range samples[0] {
		for _, x := range samples {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(x[i]))
		}
	}
	return data
}
