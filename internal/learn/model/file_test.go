package model_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/lab/train"
	"github.com/ictal/ictal/internal/learn/model"
)

func TestShippedFilesEncodeToThemselves(t *testing.T) {
	for _, kind := range catalog.Kinds {
		m, err := model.Decode(kind.Shipped, catalog.Find)
		if err != nil {
			t.Fatalf("%s: %v", kind.Name, err)
		}
		if again, err := m.Encode(); err != nil || !bytes.Equal(again, kind.Shipped) {
			t.Errorf("%s: the file changed, with error %v", kind.Name, err)
		}
	}
}

func untrained(t testing.TB, name string) (*model.Trained, []byte) {
	kind, err := catalog.Find(name)
	if err != nil {
		t.Fatal(err)
	}
	m, err := kind.Build(model.Info{Signal: train.DefaultSignal, Montage: dsp.Longitudinal, Weight: 1, Calibration: model.Calibration{Scale: 1}})
	if err != nil {
		t.Fatal(err)
	}
	file, err := m.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return m, file
}

func TestAPrunedModelIsStoredSmall(t *testing.T) {
	_, dense := untrained(t, "ssgcnet")
	m, err := catalog.Open("ssgcnet")
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range m.Params.All {
		kept := len(slices.DeleteFunc(slices.Clone(p.Data), func(v float32) bool { return v == 0 }))
		if want := int(math.Ceil(0.1 * float64(len(p.Data)))); p.Weights && kept != want {
			t.Errorf("%s keeps %d of %d weights, want %d", p.Name, kept, len(p.Data), want)
		}
	}
	if pruned, _ := m.Encode(); len(pruned) > len(dense)/3 {
		t.Errorf("%d bytes pruned, and %d dense", len(pruned), len(dense))
	}
}

func TestBrokenFilesAreRefusedWithTheCause(t *testing.T) {
	_, good := untrained(t, "ssgcnet")
	patch := func(from, to string) []byte {
		if !bytes.Contains(good, []byte(from)) || len(from) != len(to) {
			t.Fatalf("cannot patch %q", from)
		}
		return bytes.Replace(good, []byte(from), []byte(to), 1)
	}
	lastWeight := func(v float32) []byte {
		return binary.LittleEndian.AppendUint32(slices.Clone(good[:len(good)-4]), math.Float32bits(v))
	}
	for want, file := range map[string][]byte{
		"not a whole safetensors": good[:len(good)/2],
		"header too small":        nil,
		"not an Ictal model":      patch("ictal-model", "other-model"),
		"version 2":               patch(`"version":"1"`, `"version":"2"`),
		`kind of model "xsgcnet"`: patch("ssgcnet", "xsgcnet"),
		"wrong shape":             patch(`hidden\":64`, `hidden\":32`),
		"size hidden is 0":        patch(`hidden\":64`, `hidden\": 0`),
		"is missing":              patch("conv2.weight", "conv9.weight"),
		"rate is 12 Hz":           patch(`rate\":128`, `rate\": 12`),
		"weight and its":          patch(`weight\":1`, `weight\":0`),
		"NaN":                     lastWeight(float32(math.NaN())),
		"checksum":                lastWeight(0.5),
	} {
		if _, err := model.Decode(file, catalog.Find); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	_, file := untrained(f, "rhythm")
	f.Add(file)
	f.Add(catalog.Kinds[0].Shipped)
	f.Fuzz(func(t *testing.T, file []byte) {
		if m, err := model.Decode(file, catalog.Find); err == nil && m.Network.NewScorer() == nil {
			t.Error("no scorer")
		}
	})
}
