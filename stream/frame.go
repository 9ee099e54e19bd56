// Package stream is Ictal's contract on NATS: the frames that monitors send, the scores and alerts that come back,
// and a small client for monitors and pagers. docs/messages.md describes the same for other languages.
package stream

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/volts"
)

// Frame is a run of samples from one monitor. It describes itself, so any daemon can pick a bed up at any frame.
type Frame struct {
	// Session names the recording, in up to 64 printable characters. A new value means that nothing carries over.
	// It may be empty.
	Session string
	// Index is how many samples per channel came before this frame in the session.
	Index int64
	// Time is when the first sample was taken.
	Time time.Time
	// Rate is in Hz, from 64 to 16,384.
	Rate float64
	// Unit is V, mV, uV or nV. The default is uV.
	Unit string
	// Channels are electrodes such as "Fp1", or pairs such as "Fp1-F7", in any order.
	Channels []string
	// Samples has a slice for each channel, all of one length. NaN is a missing sample.
	Samples [][]float32
}

// The limits of a frame.
const (
	maxFrameBytes   = 4 << 20
	maxFrameSeconds = 600
	maxChannels     = 512
	maxText         = 64 // characters in a session or a label
	maxIndex        = 1 << 53
	minRate         = 64
	maxRate         = 16384
)

// quote shows a value in an error, briefly.
func quote(s string) string { return fmt.Sprintf("%.40q", s) }

// check's errors start with the name of the field.
func (f *Frame) check() error {
	_, known := volts.Microvolts(f.Unit)
	switch {
	case utf8.RuneCountInString(f.Session) > maxText || !utf8.ValidString(f.Session) || strings.ContainsFunc(f.Session, func(c rune) bool { return !unicode.IsPrint(c) }):
		return fmt.Errorf("session is %s; send up to %d printable characters", quote(f.Session), maxText)
	case f.Index < 0 || f.Index > maxIndex:
		return fmt.Errorf("index is %d; send the number of samples before this frame, from 0", f.Index)
	case f.Time.Year() < 1900 || f.Time.Year() > 2200:
		return fmt.Errorf("time is in the year %d; send when the first sample was taken", f.Time.Year())
	case !(f.Rate >= minRate && f.Rate <= maxRate):
		return fmt.Errorf("rate is %g; send %d to %d Hz", f.Rate, minRate, maxRate)
	case !known:
		return fmt.Errorf("unit is %s; send V, mV, uV or nV", quote(f.Unit))
	}
	if err := checkChannels(f.Channels); err != nil {
		return err
	}
	if len(f.Samples) != len(f.Channels) {
		return fmt.Errorf("samples has %d arrays for %d channels; send one array for each channel", len(f.Samples), len(f.Channels))
	}
	n := len(f.Samples[0])
	for c, x := range f.Samples {
		if len(x) != n {
			return fmt.Errorf("samples has %d values for %s but %d for %s; send as many for each, with null for a missing one",
				n, quote(f.Channels[0]), len(x), quote(f.Channels[c]))
		}
	}
	if n == 0 || float64(n) > maxFrameSeconds*f.Rate {
		return fmt.Errorf("samples has %d values for each channel; send from 1 sample to %d s in a frame", n, maxFrameSeconds)
	}
	return nil
}

func checkChannels(channels []string) error {
	if len(channels) == 0 || len(channels) > maxChannels {
		return fmt.Errorf("channels has %d labels; send 1 to %d", len(channels), maxChannels)
	}
	for _, label := range channels {
		if len(label) > maxText && utf8.RuneCountInString(label) > maxText {
			return fmt.Errorf("channels has the label %s; send up to %d characters", quote(label), maxText)
		}
	}
	return nil
}

// Decode reads a frame in either form, into f's own memory where it can. An error names the field at fault.
func (f *Frame) Decode(header nats.Header, data []byte) (err error) {
	if len(data) > maxFrameBytes {
		return fmt.Errorf("its size is %d bytes, over the limit of %d MiB; send fewer samples in a frame", len(data), maxFrameBytes>>20)
	}
	if format, binary := lookup(header, headerFormat); binary {
		err = f.decodeBinary(header, format, data)
	} else {
		err = f.decodeJSON(data)
	}
	if err != nil {
		return err
	}
	return f.check()
}

// resize gives f the number of channels, and keeps their memory.
func (f *Frame) resize(channels int) {
	f.Samples = f.Samples[:cap(f.Samples)]
	for len(f.Samples) < channels {
		f.Samples = append(f.Samples, nil)
	}
	f.Samples = f.Samples[:channels]
}

func parseTime(s string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339Nano, s)
	if err == nil {
		return writable(t), nil
	}
	// RFC 3339 allows a space and small letters, and strftime's %z has no colon.
	for _, layout := range []string{time.RFC3339Nano, "2006-01-02T15:04:05Z0700"} {
		if t, err := time.Parse(layout, strings.Replace(strings.ToUpper(s), " ", "T", 1)); err == nil {
			return writable(t), nil
		}
	}
	return t, errors.New("time is " + quote(s) + "; send RFC 3339 with a zone, such as 2026-01-05T10:00:05.125Z")
}

// writable moves a time to UTC if its zone is one that Go reads and will not write, such as +24:00.
func writable(t time.Time) time.Time {
	if _, offset := t.Zone(); max(offset, -offset) >= 24*60*60 {
		return t.UTC()
	}
	return t
}
