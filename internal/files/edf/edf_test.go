package edf

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

func ramp(rate float64, seconds int) *Recording {
	r := &Recording{
		Start: time.Date(2026, 1, 5, 10, 0, 0, 250e6, time.UTC), Rate: rate, Labels: []string{"C3"}, Samples: make([][]float32, 1),
		Annotations: []Annotation{{1, 1.5, "seizure, Zürich"}},
	}
	for i := range int(rate * float64(seconds)) {
		r.Samples[0] = append(r.Samples[0], float32(i%201-100))
	}
	return r
}

// contents is all that a reader gives, with the samples of the first signal.
type contents struct {
	Header
	samples     []float32
	times       []time.Time
	annotations []Annotation
	warnings    string
}

func readAll(file []byte) (c contents, err error) {
	r, err := NewReader(bytes.NewReader(file), int64(len(file)), func(w string) { c.warnings += w })
	if err != nil {
		return c, err
	}
	for c.Header = r.Header; ; {
		if err := r.Next(); errors.Is(err, io.EOF) {
			return c, nil
		} else if err != nil {
			return c, err
		}
		c.times, c.annotations = append(c.times, r.Time()), append(c.annotations, r.Annotations...)
		for i, s := range r.Signals {
			x := make([]float32, s.PerRecord)
			if Samples(r, i, 1, x); i == 0 {
				c.samples = append(c.samples, x...)
			}
		}
	}
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	for _, rate := range []float64{64, 173.61, 256, 2048} {
		want := ramp(rate, 4)
		want.Samples[0][5] = float32(math.NaN())
		want.Annotations = append(want.Annotations, Annotation{2, 0, "a\x14\x00+3\x14forged"})
		got, err := readAll(want.Encode())
		if err != nil || got.warnings != "" || got.Format != "EDF+C" || math.Abs(got.Signals[0].Rate/rate-1) > 1e-7 || !got.times[0].Equal(want.Start) {
			t.Fatalf("%g Hz: %v, %q, %+v from %v", rate, err, got.warnings, got.Header, got.times)
		}
		want.Samples[0][5] = want.Samples[0][4]
		for i, v := range want.Samples[0] {
			if math.Abs(float64(got.samples[i]-v)) > 0.002 {
				t.Fatalf("%g Hz: sample %d is %g, want %g", rate, i, got.samples[i], v)
			}
		}
		if notes := []Annotation{{1.25, 1.5, "seizure, Zürich"}, {2.25, 0, "a +3 forged"}}; !slices.Equal(got.annotations, notes) {
			t.Errorf("%g Hz: the annotations are %v", rate, got.annotations)
		}
	}
}

func TestRecordingWithNoSamplesKeepsItsAnnotations(t *testing.T) {
	if got, err := readAll(ramp(256, 0).Encode()); err != nil || len(got.annotations) != 1 {
		t.Errorf("%v, %v", err, got.annotations)
	}
}

// Where fields start, in a file with one signal and annotations.
const (
	atDate, atClock, atRecords, atSeconds, atSignals = 168, 176, 236, 244, 252
	atUnit, atPhysicalMin, atDigitalMax, atPerRecord = 448, 464, 512, 688
)

func patched(at int, value string) []byte {
	file := ramp(256, 4).Encode()
	copy(file[at:], value)
	return file
}

func TestOddFileIsReadAsFarAsItIsWholeWithAWarning(t *testing.T) {
	whole := ramp(256, 4).Encode()
	for _, c := range []struct {
		file    []byte
		records int
		first   float32
		warning string
	}{
		{patched(atRecords, "-1"), 4, -100, "was not closed"},
		{patched(atRecords, "900"), 4, -100, "cut short"},
		{patched(atRecords, "2"), 4, -100, "reading them all"},
		{whole[:len(whole)-1], 3, -100, "cut short"},
		{patched(atPhysicalMin, "300 "), 4, 300, "minimum above"},
		{patched(atPhysicalMin, "100 "), 4, 100, "no scale"},
		{patched(atDigitalMax, "100  "), 4, -100, "outside its digital range"},
		{patched(atDate, "99"), 4, -100, "not a date"},
		{patched(atDate, "31.02"), 4, -100, "not a date"},
		{patched(atClock, "77"), 4, -100, "not a date"},
		{bytes.Replace(whole, []byte("+2.25\x14\x14"), []byte("+0.25\x14\x14"), 1), 4, -100, "backwards"},
	} {
		got, err := readAll(c.file)
		if err != nil || len(got.times) != c.records || math.Abs(float64(got.samples[0]-c.first)) > 0.01 || !strings.Contains(got.warnings, c.warning) {
			t.Errorf("%s: %v, %d records, %q", c.warning, err, len(got.times), got.warnings)
		}
	}
}

func TestMicroSignInEitherEncoding(t *testing.T) {
	for _, unit := range []string{"\xb5V", "µV"} {
		if got, err := readAll(patched(atUnit, unit)); err != nil || got.Signals[0].Unit != "µV" {
			t.Errorf("%q: %v, %+v", unit, err, got.Signals)
		}
	}
}

func TestCorruptHeaderIsRefused(t *testing.T) {
	for want, file := range map[string][]byte{
		"not an EDF":         patched(0, "PK"),
		"number of records":  patched(atRecords, "many"),
		"records of -1 s":    patched(atSeconds, "-1"),
		"records of 1e-320":  patched(atSeconds, "1e-320"),
		"1 to 4096":          patched(atSignals, "9999"),
		"physical minimum":   patched(atPhysicalMin, "NaN "),
		"samples per record": patched(atPerRecord, "-5 "),
	} {
		if _, err := readAll(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(ramp(64, 2).Encode())
	f.Add(append([]byte("\xffBIOSEMI"), ramp(64, 2).Encode()[8:]...))
	f.Fuzz(func(t *testing.T, file []byte) {
		if got, err := readAll(file); err == nil && (int64(len(got.times)) != got.Records || 2*len(got.samples) > len(file)) {
			t.Errorf("%d of %d records, and %d samples from %d bytes", len(got.times), got.Records, len(got.samples), len(file))
		}
	})
}

func TestNotesKeepTheirTimesWithoutZeroBytes(t *testing.T) {
	r := &Reader{}
	onset, timed := r.parseAnnotations([]byte("+25\x14\x14+25.5\x1530\x14sz\x14+26\x14+5\x14\x00+27\x14dose\x14+2\x14mg\x14\x00"))
	want := []Annotation{{25.5, 30, "sz"}, {26, 0, "+5"}, {27, 0, "dose"}, {27, 0, "+2"}, {27, 0, "mg"}}
	if onset != 25 || !timed || !slices.Equal(r.Annotations, want) {
		t.Errorf("%g, %v: %v", onset, timed, r.Annotations)
	}
}

func TestTextsInOtherEncodings(t *testing.T) {
	for raw, want := range map[string]string{"\x83\xcaV": "µV", "\xa6\xccV": "µV", "\xe6V": "µV", "\xb5V": "µV", "Âµv": "µV", "\x83\xca\x82u": "μV", "㎶": "μV", "mV": "mV"} {
		if got := decodeUnit([]byte(raw)); got != want {
			t.Errorf("%q: got %q, want %q", raw, got, want)
		}
	}
	for raw, want := range map[string]string{"\x94\xad\x8d\xec": "発作", "Z\xfcrich": "Zürich", "\xc9t\xe9": "Été"} {
		if got := decode([]byte(raw)); got != want {
			t.Errorf("%q: got %q, want %q", raw, got, want)
		}
	}
}

func TestAHeaderIsAsLongAsItSaysUnlessTheFileShowsOtherwise(t *testing.T) {
	const needed = 3 * blockBytes
	file := ramp(64, 4).Encode()
	want, _ := readAll(file)
	copy(file[184:], "1024    ")
	for _, padding := range []int{0, 1024 - needed} {
		got, err := readAll(slices.Concat(file[:needed], make([]byte, padding), file[needed:]))
		if err != nil || got.warnings != "" || len(got.samples) != 256 || !slices.Equal(got.samples, want.samples) {
			t.Errorf("with %d bytes of padding: %v, %s", padding, err, got.warnings)
		}
	}
}
