package bridge

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"time"
)

// Formats are those of a pipe.
var Formats = []string{"csv", "f32le", "i16le"}

// Pipe says how to read samples that come one instant at a time.
type Pipe struct {
	Format, Unit string
	Rate, Scale  float64
}

// A sampler reads the next instant of every channel.
type sampler func() ([]float64, error)

// Pipe publishes what it reads until that ends. If ctx ends first, close from to end the reading too.
func (b *Bridge) Pipe(ctx context.Context, from io.Reader, p Pipe) error {
	out := newFramer(ctx, b.To, p.Rate, p.Unit)
	for column, label := range b.Channels {
		out.include(column, label, p.Scale)
	}
	source, finish := bufio.NewReaderSize(from, maxLine), func() error { return nil }
	next := binarySampler(source, p.Format, len(b.Channels))
	if p.Format == "csv" {
		lines := &lineReader{source: source, labels: b.Channels, tell: b.Tell}
		next, finish = lines.next, lines.finish
	}
	reading := startReading(ctx, next)
	defer reading.cancel()
	times, pace := clock{rate: p.Rate}, paceCheck{rate: p.Rate}
	quiet := time.NewTimer(frameLength)
	for index := int64(0); out.err == nil; {
		select {
		case <-ctx.Done():
			out.flush()
			return nil
		case <-quiet.C:
			out.flush()
		case values, more := <-reading.samples:
			if !more {
				out.flush()
				return errors.Join(out.err, ended(reading.err, index), finish())
			}
			now := time.Now()
			out.add(index, times.at(index, now, now), values)
			pace.observe(index, now, b.Tell)
			index++
			quiet.Reset(2 * frameLength)
		}
	}
	return out.err
}

func ended(err error, samples int64) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the input ended in the middle of a sample, which was left out; check that --format and --channels match what is written")
	case !errors.Is(err, io.EOF):
		return err
	case samples == 0:
		return errors.New("the input ended before its first sample; pipe the amplifier's program into this one")
	}
	return nil
}

func binarySampler(source io.Reader, format string, channels int) sampler {
	width := 4
	if format == "i16le" {
		width = 2
	}
	raw := make([]byte, width*channels)
	return func() ([]float64, error) {
		if _, err := io.ReadFull(source, raw); err != nil {
			return nil, err
		}
		values := make([]float64, channels)
		for c := range values {
			if width == 2 {
				values[c] = float64(int16(binary.LittleEndian.Uint16(raw[2*c:])))
			} else {
				values[c] = float64(math.Float32frombits(binary.LittleEndian.Uint32(raw[4*c:])))
			}
		}
		return values, nil
	}
}
