package stream

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/nats-io/nats.go"
)

const (
	headerSession  = "Eeg-Session"
	headerIndex    = "Eeg-Index"
	headerTime     = "Eeg-Time"
	headerRate     = "Eeg-Rate"
	headerUnit     = "Eeg-Unit"
	headerChannels = "Eeg-Channels"
	headerFormat   = "Eeg-Format"
	headerScale    = "Eeg-Scale"
)

// lookup takes a header in any letter case, because some clients change it.
func lookup(header nats.Header, name string) (string, bool) {
	if values := header[name]; len(values) > 0 {
		return values[0], true
	}
	for key, values := range header {
		if len(values) > 0 && strings.EqualFold(key, name) {
			return values[0], true
		}
	}
	return "", false
}

func number(field, s string) (float64, error) {
	v, err := strconv.ParseFloat(s, 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s is %s; send a number", field, quote(s))
	}
	return v, nil
}

// parseIndex also takes 1280.0, which is how some languages write a whole number.
func parseIndex(s string) (int64, error) {
	v, err := strconv.ParseFloat(s, 64)
	if err != nil || v != math.Trunc(v) || math.Abs(v) > maxIndex {
		return 0, fmt.Errorf("index is %s; send a whole number of samples", quote(s))
	}
	return int64(v), nil
}

func (f *Frame) decodeBinary(header nats.Header, format string, data []byte) (err error) {
	var required [4]string
	for i, name := range [...]string{headerIndex, headerTime, headerRate, headerChannels} {
		if required[i], _ = lookup(header, name); required[i] == "" {
			return fmt.Errorf("%s is missing; send the header %s", strings.ToLower(name[len("Eeg-"):]), name)
		}
	}
	f.Session, _ = lookup(header, headerSession)
	f.Unit, _ = lookup(header, headerUnit)
	if f.Index, err = parseIndex(required[0]); err != nil {
		return fmt.Errorf("%w in %s", err, headerIndex)
	}
	if f.Time, err = parseTime(required[1]); err != nil {
		return fmt.Errorf("%w in %s", err, headerTime)
	}
	if f.Rate, err = number("rate", required[2]); err != nil {
		return fmt.Errorf("%w in %s", err, headerRate)
	}
	f.Channels = f.Channels[:0]
	for label := range strings.SplitSeq(required[3], ",") {
		f.Channels = append(f.Channels, strings.TrimSpace(label))
	}
	if err := checkChannels(f.Channels); err != nil {
		return err
	}
	scale := 1.0
	if s, ok := lookup(header, headerScale); ok {
		if scale, err = number("scale", s); err != nil || float32(scale) == 0 || math.Abs(scale) > math.MaxFloat32 {
			return fmt.Errorf("scale is %s; send the units for each count in %s", quote(s), headerScale)
		}
	}
	return f.decodePayload(format, float32(scale), data)
}

func (f *Frame) decodePayload(format string, scale float32, data []byte) error {
	width := 4
	if strings.EqualFold(format, "i16le") {
		width = 2
	} else if !strings.EqualFold(format, "f32le") {
		return fmt.Errorf("format is %s; send f32le or i16le in %s", quote(format), headerFormat)
	}
	if len(data)%(width*len(f.Channels)) != 0 {
		return fmt.Errorf("samples do not fill the payload: its %d bytes are not a multiple of %d channels × %d bytes", len(data), len(f.Channels), width)
	}
	n := len(data) / width / len(f.Channels)
	f.resize(len(f.Channels))
	for c := range f.Samples {
		x, raw := slices.Grow(f.Samples[c][:0], n)[:n], data[c*n*width:]
		for i := range x {
			if width == 2 {
				x[i] = scale * float32(int16(binary.LittleEndian.Uint16(raw[2*i:])))
			} else {
				x[i] = scale * math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
			}
		}
		f.Samples[c] = x
	}
	return nil
}

// fitsHeaders reports whether the frame's text would come through NATS headers unchanged.
func (f *Frame) fitsHeaders() bool {
	return f.Session == strings.TrimSpace(f.Session) && !slices.ContainsFunc(f.Channels, func(label string) bool {
		return label == "" && len(f.Channels) == 1 || strings.ContainsFunc(label, func(c rune) bool { return c == ',' || unicode.IsControl(c) })
	})
}

func (f *Frame) encodeBinary(msg *nats.Msg) {
	msg.Header = nats.Header{
		headerFormat: {"f32le"}, headerIndex: {strconv.FormatInt(f.Index, 10)}, headerTime: {f.Time.UTC().Format(time.RFC3339Nano)},
		headerRate: {strconv.FormatFloat(f.Rate, 'g', -1, 64)}, headerChannels: {strings.Join(f.Channels, ",")},
	}
	if f.Session != "" {
		msg.Header.Set(headerSession, f.Session)
	}
	if f.Unit != "" {
		msg.Header.Set(headerUnit, strings.TrimSpace(f.Unit))
	}
	msg.Data = make([]byte, 0, 4*len(f.Samples)*len(f.Samples[0]))
	for _, x := range f.Samples {
		for _, v := range x {
			msg.Data = binary.LittleEndian.AppendUint32(msg.Data, math.Float32bits(v))
		}
	}
}
