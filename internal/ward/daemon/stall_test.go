package daemon

import (
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
	"github.com/ictal/ictal/internal/sources/replay"
	"github.com/ictal/ictal/stream"
)

// hanging is a model that stops in the middle of a window for as long as its lock is held.
type hanging struct {
	model.Network
	lock *sync.Mutex
}

func (h hanging) NewScorer() model.Scorer { return h }

func (h hanging) Score(_ *model.Input, logits *dsp.Row) {
	h.lock.Lock()
	defer h.lock.Unlock()
	copy(logits[:], slices.Repeat([]float32{-5}, len(logits)))
}

func hangingModel(t *testing.T, lock *sync.Mutex) string {
	shipped, err := catalog.Open("rhythm")
	if err != nil {
		t.Fatal(err)
	}
	plain, _ := catalog.Find("rhythm")
	kind := &model.Kind{Name: "hanging", New: func(s dsp.Signal, sizes map[string]int, p *nn.Params) model.Network {
		return hanging{plain.New(s, sizes, p), lock}
	}}
	catalog.Kinds = append(catalog.Kinds, kind)
	t.Cleanup(func() { catalog.Kinds = catalog.Kinds[:len(catalog.Kinds)-1] })
	shipped.Info.Kind = kind.Name
	file, err := shipped.Encode()
	path := filepath.Join(t.TempDir(), "hanging.safetensors")
	if err != nil || os.WriteFile(path, file, 0o600) != nil {
		t.Fatal(err)
	}
	return path
}

func TestABedWhoseWorkerHangsHasAMediumAlertWithin15Seconds(t *testing.T) {
	var lock sync.Mutex
	c, ward := config.Default(), replay.SimulatedWard(2)
	const stuck, other = "sim-1", "sim-2"
	own := c.Bed(stuck)
	own.Models = []string{hangingModel(t, &lock)}
	c.Workers, c.Beds = 2, map[string]config.Bed{stuck: own}
	d, err := StartScratch(t.Context(), c, false, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer d.Stop()
	client := testenv.Connect(t, d.NATSURL)
	var mu sync.Mutex
	scored := map[string]time.Time{}
	if err := client.OnScore(t.Context(), "", func(s stream.Score) {
		mu.Lock()
		defer mu.Unlock()
		scored[s.Bed] = time.Now()
	}); err != nil {
		t.Fatal(err)
	}
	lastScore := func(bed string) time.Time {
		mu.Lock()
		defer mu.Unlock()
		return scored[bed]
	}
	notices := func(bed string) []stream.Alert {
		open, _ := client.Alerts(t.Context(), bed)
		return slices.DeleteFunc(open, func(a stream.Alert) bool { return a.Kind != "signal" || a.Priority != "medium" })
	}
	go func() { _ = ward.Play(t.Context(), client, 1, func(string) {}) }()
	testenv.Eventually(t, "the first score", func() bool { return !lastScore(stuck).IsZero() })

	lock.Lock()
	release := sync.OnceFunc(lock.Unlock)
	defer release()
	testenv.Eventually(t, "the alert", func() bool { return len(notices(stuck)) > 0 })
	if after := notices(stuck)[0].Raised.Sub(lastScore(stuck)); after > 15*time.Second || len(notices(other)) > 0 {
		t.Errorf("it came %v after the last score, and the other bed has %+v", after, notices(other))
	}
	release()
	testenv.Eventually(t, "the alert to resolve", func() bool { return len(notices(stuck)) == 0 })
}
