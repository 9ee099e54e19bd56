// Package clips keeps the EEG of each seizure alert, and turns it into recordings.
//
// A clip is a run of parts under one subject. Each part says how far the cutting had come, and is added by
// compare-and-set, so any daemon can go on with a clip that another began.
package clips

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/ictal/ictal/dsp"
)

const (
	formatVersion = 1
	// partBytes of samples leave room for the header, and for base64 in a reply, under a payload of 1 MiB.
	partBytes   = 384 << 10
	sampleBytes = 4
)

// header starts a part, as a line of JSON. The samples follow as little-endian float32 microvolts, channel by channel.
type header struct {
	Version  int      `json:"version"`
	Rate     float64  `json:"rate"`
	Channels []string `json:"channels"`
	Declared string   `json:"declared"` // the monitor's name for the session

	// These are indexes in the session: of the clip's first sample, of the onset, and of this part's span.
	First int64 `json:"first"`
	Onset int64 `json:"onset"`
	From  int64 `json:"from"`
	To    int64 `json:"to"`

	Anchor uint64   `json:"anchor"` // the frame that raised the alert
	Read   progress `json:"read"`
}

// progress is how far the bed's frames have been read.
type progress struct {
	Seq      uint64       `json:"seq"`
	Arrived  time.Time    `json:"arrived"` // of the last frame that was of use; while Seq is 0, where to start
	Position dsp.Position `json:"position"`
}

func (h *header) samples(d time.Duration) int64 { return int64(math.Round(d.Seconds() * h.Rate)) }

func encodePart(h header, samples [][]float32) ([]byte, error) {
	data, err := json.Marshal(h)
	data = append(data, '\n')
	for _, x := range samples {
		for _, v := range x {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(v))
		}
	}
	return data, err
}

var errDamaged = errors.New("the clip is damaged")

func decodePart(data []byte) (h header, samples [][]float32, err error) {
	line, body, _ := bytes.Cut(data, []byte("\n"))
	if err := json.Unmarshal(line, &h); h.Version > formatVersion {
		return h, nil, fmt.Errorf("the clip is in format %d, and this program knows %d; upgrade Ictal", h.Version, formatVersion)
	} else if err != nil {
		return h, nil, errDamaged
	}
	n := h.To - h.From
	if h.Version < 1 || !(h.Rate >= 1 && h.Rate <= 1e6) || n < 1 || n > partBytes || len(h.Channels) == 0 || int64(len(body)) != n*int64(len(h.Channels))*sampleBytes {
		return h, nil, errDamaged
	}
	for range h.Channels {
		x := make([]float32, n)
		for i := range x {
			x[i], body = math.Float32frombits(binary.LittleEndian.Uint32(body)), body[sampleBytes:]
		}
		samples = append(samples, x)
	}
	return h, samples, nil
}
