package clips

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

func part(t testing.TB, version int, from int64) []byte {
	data, err := encodePart(header{Version: version, Rate: 64, Channels: []string{"Fp1"}, From: from, To: from + 2}, [][]float32{{float32(from), -1}})
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// parts is a clip's messages, numbered from 1.
type parts [][]byte

func (p parts) NextClipPart(_ context.Context, _ string, after uint64) (store.ClipPart, error) {
	if after >= uint64(len(p)) {
		return store.ClipPart{}, nil
	}
	return store.ClipPart{Seq: after + 1, Data: p[after]}, nil
}

func TestOnlyAWholeClipLoads(t *testing.T) {
	whole := parts{part(t, 1, 0), part(t, 1, 2), part(t, 1, 4)}
	if c, err := Load(t.Context(), whole, stream.Alert{}); err != nil || !slices.Equal(c.Samples[0], []float32{0, -1, 2, -1, 4, -1}) {
		t.Errorf("got %+v, %v", c, err)
	}
	for _, broken := range []parts{nil, whole[1:], {whole[0], whole[2]}} {
		if _, err := Load(t.Context(), broken, stream.Alert{}); !errors.Is(err, ErrNoClip) {
			t.Errorf("%d of 3 parts gave %v", len(broken), err)
		}
	}
	if _, err := Load(t.Context(), parts{part(t, 2, 0)}, stream.Alert{}); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a newer format gave %v", err)
	}
}

func TestNeighbouringAlertsAreNotExportedAsBackground(t *testing.T) {
	alert := func(bed string, onset, end int64) stream.Alert {
		return stream.Alert{ID: time.Unix(onset, 0).String(), Bed: bed, State: "resolved", Resolution: "ended", Onset: time.Unix(onset, 0), Ended: time.Unix(end, 0)}
	}
	c := &Clip{Alert: alert("a", 60, 80), Rate: 100, Onset: 6000, Samples: [][]float32{make([]float32, 14000)}}
	err := c.isolate([]stream.Alert{alert("a", 0, 20), c.Alert, alert("b", 90, 95), alert("a", 120, 150)})
	if onset, end := c.span(); err != nil || c.Start().Unix() != 20 || c.Len() != 10000 || onset != 40 || end != 60 {
		t.Errorf("the clip has %d samples from %d s, and its seizure is from %g to %g s: %v", c.Len(), c.Start().Unix(), onset, end, err)
	}
}

func FuzzDecodePart(f *testing.F) {
	f.Add(part(f, 1, 0))
	f.Fuzz(func(t *testing.T, data []byte) {
		if h, samples, err := decodePart(data); err == nil && (len(samples) != len(h.Channels) || int64(len(samples[0])) != h.To-h.From) {
			t.Errorf("%+v does not describe its samples", h)
		}
	})
}
