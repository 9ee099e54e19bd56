package stream

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"time"
)

type jsonFrame struct {
	Session  string      `json:"session,omitempty"`
	Index    json.Number `json:"index"`
	Time     string      `json:"time"`
	Rate     json.Number `json:"rate"`
	Unit     string      `json:"unit,omitempty"`
	Channels []string    `json:"channels"`
	Samples  jsonSamples `json:"samples"`
}

// MarshalJSON gives the JSON form of the frame.
func (f Frame) MarshalJSON() ([]byte, error) {
	return json.Marshal(jsonFrame{
		f.Session, json.Number(strconv.FormatInt(f.Index, 10)), f.Time.UTC().Format(time.RFC3339Nano),
		json.Number(strconv.FormatFloat(f.Rate, 'g', -1, 64)), f.Unit, f.Channels, jsonSamples{frame: &f},
	})
}

// UnmarshalJSON is Decode for a frame with no headers.
func (f *Frame) UnmarshalJSON(data []byte) error { return f.Decode(nil, data) }

// notANumber matches what Python writes for a missing sample, though it is not JSON.
var notANumber = regexp.MustCompile(`([\[,]\s*)-?(NaN|Infinity)\b`)

func (f *Frame) decodeJSON(data []byte) (err error) {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	j := jsonFrame{Channels: f.Channels[:0], Samples: jsonSamples{frame: f}}
	clear(j.Channels[:cap(j.Channels)]) // a null label must not inherit the last frame's
	var syntax *json.SyntaxError
	if err = json.Unmarshal(data, &j); errors.As(err, &syntax) && notANumber.Match(data) {
		err = json.Unmarshal(notANumber.ReplaceAll(data, []byte("${1}null")), &j)
	}
	if err != nil {
		return explainJSON(err, data)
	}
	for i, absent := range [...]bool{j.Index == "", j.Time == "", j.Rate == "", len(j.Channels) == 0, !j.Samples.seen} {
		if absent {
			return fmt.Errorf("%s is missing; every frame needs index, time, rate, channels and samples", [...]string{"index", "time", "rate", "channels", "samples"}[i])
		}
	}
	f.Session, f.Unit, f.Channels = j.Session, j.Unit, j.Channels
	if f.Index, err = parseIndex(string(j.Index)); err != nil {
		return err
	}
	if f.Time, err = parseTime(j.Time); err != nil {
		return err
	}
	f.Rate, err = number("rate", string(j.Rate))
	return err
}

func explainJSON(err error, data []byte) error {
	var wrongType *json.UnmarshalTypeError
	var syntax *json.SyntaxError
	switch {
	case errors.As(err, &wrongType) && wrongType.Field != "":
		return fmt.Errorf("%s has the wrong type, %s; see the description of a frame", wrongType.Field, wrongType.Value)
	case wrongType != nil, errors.As(err, &syntax):
		return fmt.Errorf("not a JSON object (%.80s); a binary frame needs the header %s", err.Error(), headerFormat)
	}
	// The library does not say which field held a string that is not a number.
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(data, &fields)
	for _, name := range []string{"index", "rate"} {
		if raw, ok := fields[name]; ok && json.Unmarshal(raw, new(json.Number)) != nil {
			return fmt.Errorf("%s is %.40s; send a number", name, raw)
		}
	}
	return err
}

// jsonSamples reads and writes the arrays of samples directly. They are nearly all of a frame, and the library would
// be slow on them and read null as 0.
type jsonSamples struct {
	frame *Frame
	seen  bool
}

func (s jsonSamples) MarshalJSON() ([]byte, error) {
	out := []byte{'['}
	for _, x := range s.frame.Samples {
		out = append(out, '[')
		for _, v := range x {
			if v-v == 0 {
				out = append(strconv.AppendFloat(out, float64(v), 'g', -1, 32), ',')
			} else {
				out = append(out, "null,"...)
			}
		}
		out = append(bytes.TrimSuffix(out, []byte(",")), "],"...)
	}
	return append(bytes.TrimSuffix(out, []byte(",")), ']'), nil
}

var errSamples = errors.New("samples must be an array of numbers for each channel, with null for a missing one")

// UnmarshalJSON is given only valid JSON.
func (s *jsonSamples) UnmarshalJSON(data []byte) error {
	f, depth := s.frame, 0
	f.Samples, s.seen = f.Samples[:0], true
	var x []float32
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == ',' || c <= ' ':
		case c == '[' && depth < 2:
			if depth++; depth == 2 {
				if len(f.Samples) == maxChannels {
					return fmt.Errorf("samples has arrays for more than %d channels, which is the limit", maxChannels)
				}
				f.resize(len(f.Samples) + 1)
				x = f.Samples[len(f.Samples)-1][:0]
			}
		case c == ']':
			if depth--; depth == 1 {
				f.Samples[len(f.Samples)-1] = x
			}
		case depth == 2 && c == 'n':
			x, i = append(x, float32(math.NaN())), i+len("ull")
		case depth == 2 && (c == '-' || c >= '0' && c <= '9'):
			end := i + 1
			for data[end] != ',' && data[end] != ']' && data[end] > ' ' {
				end++
			}
			v, _ := strconv.ParseFloat(string(data[i:end]), 32) // out of range gives an infinity, which counts as missing
			x, i = append(x, float32(v)), end-1
		default:
			return errSamples
		}
	}
	return nil
}
