package stream

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

var documentedFrame = Frame{
	Session: "7f3a", Index: 1280, Time: time.Date(2026, 1, 5, 10, 0, 5, 0, time.UTC), Rate: 256, Unit: "uV",
	Channels: []string{"Fp1", "F3"}, Samples: [][]float32{{12.1, 11.7}, {-3, float32(math.NaN())}},
}

// frameJSON is documentedFrame with one field changed, or left out if value is empty.
func frameJSON(field, value string) []byte {
	fields := map[string]string{
		"session": `"7f3a"`, "index": "1280", "time": `"2026-01-05T10:00:05.000Z"`, "rate": "256", "unit": `"uV"`,
		"channels": `["Fp1", "F3"]`, "samples": "[[12.1, 11.7], [-3.0, null]]",
	}
	fields[field] = value
	var parts []string
	for name, value := range fields {
		if value != "" {
			parts = append(parts, fmt.Sprintf("%q: %s", name, value))
		}
	}
	return []byte("{" + strings.Join(parts, ",\n") + "}")
}

// spelt makes frames comparable, though NaN is not equal to itself.
func spelt(f Frame) string {
	f.Time = f.Time.UTC()
	return fmt.Sprintf("%+v", f)
}

func TestFrameIsReadAsOtherLanguagesWriteIt(t *testing.T) {
	var f Frame // reused, as the daemon does
	for _, c := range [][2]string{
		{"unknown", `{"a": [1]}`}, {"index", "1280.0"}, {"rate", "2.56e2"},
		{"time", `"2026-01-05T11:00:05+01:00"`}, {"time", `"2026-01-05 10:00:05.000000+0000"`},
		{"samples", "[ [1.21e1,11.7 ] ,\r\n\t[-3,NaN]]"},
	} {
		if err := f.Decode(nil, frameJSON(c[0], c[1])); err != nil || spelt(f) != spelt(documentedFrame) {
			t.Errorf("%v: %v, %s", c, err, spelt(f))
		}
	}
	if err := f.Decode(nil, frameJSON("session", "")); err != nil || f.Session != "" {
		t.Errorf("%v, with the session %q left over", err, f.Session)
	}
}

func TestBrokenJSONFrameNamesTheField(t *testing.T) {
	for field, values := range map[string][]string{
		"session":  {"7", `"a\nb"`, `"` + strings.Repeat("x", 65) + `"`},
		"index":    {"", "null", "-1", "1.5", "1e300", `"soon"`, "true"},
		"time":     {"", "1767607205", `"2026-01-05T10:00:05"`, `"0001-01-01T00:00:00Z"`},
		"rate":     {"", "0", "63.9", "16385", "1e999", `"fast"`, "[256]"},
		"unit":     {`"furlongs"`, "1"},
		"channels": {"", "[]", `"Fp1,F3"`, "[1, 2]", `["a"` + strings.Repeat(`,"a"`, 512) + "]", `["a", "` + strings.Repeat("x", 65) + `"]`},
		"samples":  {"", "null", "7", "[]", "[1, 2]", "[[], []]", "[[1]]", "[[1], [1, 2]]", `[["1"], [2]]`, "[[[1]], [2]]", "[[true], [1]]", "[null, [1]]", "{}"},
	} {
		for _, value := range values {
			if err := new(Frame).Decode(nil, frameJSON(field, value)); err == nil || !strings.HasPrefix(err.Error(), field) {
				t.Errorf("%s: %.40s: got %v", field, value, err)
			}
		}
	}
	for data, want := range map[string]string{"": "not a JSON object", "[]": "not a JSON object", "\x00\x01": headerFormat, strings.Repeat(" ", maxFrameBytes+1): "over the limit"} {
		if err := new(Frame).Decode(nil, []byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.10q: got %v", data, err)
		}
	}
}

func TestBrokenBinaryFrameNamesTheField(t *testing.T) {
	var msg nats.Msg
	documentedFrame.encodeBinary(&msg)
	for name, values := range map[string][]string{
		"Session": {strings.Repeat("x", 65)}, "Index": {"", "x", "-1"}, "Time": {"", "noon"}, "Rate": {"", "NaN", "1"},
		"Unit": {"kg"}, "Channels": {"", strings.Repeat("a,", 512)}, "Format": {"", "f64le"}, "Scale": {"0", "x", "Inf", "1e-60", "1e60"},
	} {
		for _, value := range values {
			header := maps.Clone(msg.Header)
			header.Set("Eeg-"+name, value)
			if err := new(Frame).Decode(header, msg.Data); err == nil || !strings.HasPrefix(err.Error(), strings.ToLower(name)) {
				t.Errorf("%s: %.40s: got %v", name, value, err)
			}
		}
	}
	for _, data := range [][]byte{nil, msg.Data[1:]} {
		if err := new(Frame).Decode(msg.Header, data); err == nil || !strings.HasPrefix(err.Error(), "samples") {
			t.Errorf("%d bytes: got %v", len(data), err)
		}
	}
}

func TestCountsAreScaledChannelByChannel(t *testing.T) {
	header := nats.Header{
		"eeg-format": {"i16le"}, "EEG-INDEX": {"0"}, "Eeg-Time": {"2026-01-05T10:00:05Z"}, "Eeg-Rate": {"256"},
		"Eeg-Channels": {"Fp1, F3"}, "Eeg-Scale": {"0.5"},
	}
	var f Frame
	err := f.Decode(header, []byte{1, 0, 0, 1, 0xff, 0xff, 0, 0x80})
	if got := fmt.Sprint(f.Channels, f.Samples); err != nil || got != "[Fp1 F3] [[0.5 128] [-0.5 -16384]]" {
		t.Errorf("%v, %s", err, got)
	}
}

// wantRoundTrip checks that what was accepted comes through both forms.
func wantRoundTrip(t *testing.T, f Frame) {
	t.Helper()
	data, err := json.Marshal(f)
	var again Frame
	if err != nil || again.Decode(nil, data) != nil || again.Index != f.Index || !again.Time.Equal(f.Time) || again.Rate != f.Rate {
		t.Fatalf("%v: %s gave %s", err, spelt(f), spelt(again))
	}
	if msg := new(nats.Msg); f.fitsHeaders() {
		f.encodeBinary(msg)
		if err := again.Decode(msg.Header, msg.Data); err != nil || fmt.Sprint(again.Samples) != fmt.Sprint(f.Samples) {
			t.Fatalf("%v: %s gave %s", err, spelt(f), spelt(again))
		}
	}
}

func FuzzJSONFrame(f *testing.F) {
	f.Add(frameJSON("", ""))
	f.Add(frameJSON("samples", "[[1e99], [-Infinity]]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if frame := (Frame{}); frame.Decode(nil, data) == nil {
			wantRoundTrip(t, frame)
		}
	})
}

func FuzzBinaryFrame(f *testing.F) {
	f.Add("f32le", "0", "2026-01-05T10:00:05Z", "256", "a,b", "1", make([]byte, 16))
	f.Add("i16le", "7.0", "2026-01-05 10:00:05+0100", "173.61", "a", "0.1", make([]byte, 6))
	f.Fuzz(func(t *testing.T, format, index, at, rate, channels, scale string, data []byte) {
		header := nats.Header{headerFormat: {format}, headerIndex: {index}, headerTime: {at}, headerRate: {rate}, headerChannels: {channels}, headerScale: {scale}}
		if frame := (Frame{}); frame.Decode(header, data) == nil {
			wantRoundTrip(t, frame)
		}
	})
}
