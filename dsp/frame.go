// Package dsp turns a monitor's frames into clean windows of EEG.
//
// Frames reach a worker through a Ring. A Sequencer puts their samples in order, a Montage says how channels
// become leads, and a Windower filters and resamples those, judges their quality and keeps the sliding window.
// Nothing here reads a clock or does I/O, and no result depends on how the samples were cut into frames.
package dsp

import (
	"time"
)

// Frame is a run of samples from one monitor. It has the fields of stream.Frame, which describes them.
type Frame struct {
	Session  string
	Index    int64
	Time     time.Time
	Rate     float64
	Unit     string
	Channels []string
	Samples  [][]float32
}

// Len is the number of samples in each channel.
func (f *Frame) Len() int {
	if len(f.Samples) == 0 {
		return 0
	}
	return len(f.Samples[0])
}

func (f *Frame) end() int64 { return f.Index + int64(f.Len()) }

// TimeAt is the time of the sample with the given index, by this frame's clock.
func (f *Frame) TimeAt(index int64) time.Time {
	return f.Time.Add(time.Duration(float64(index-f.Index) * float64(time.Second) / f.Rate))
}

// Copy makes f an independent copy of from, in f's own memory where that is large enough.
func (f *Frame) Copy(from *Frame) {
	channels, samples := f.Channels[:0], f.Samples[:cap(f.Samples)]
	channels = append(channels, from.Channels...)
	for len(samples) < len(from.Samples) {
		samples = append(samples, nil)
	}
	for c, x := range from.Samples {
		samples[c] = append(samples[c][:0], x...)
	}
	*f = *from
	f.Channels, f.Samples = channels, samples[:len(from.Samples)]
}
