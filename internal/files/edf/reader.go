package edf

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"time"
)

// Reader reads a recording in order. It holds one data record, however long the file is.
type Reader struct {
	Header
	// Onset is when the current record starts, in seconds after the header's start.
	Onset float64
	// Annotations are those stored in the current record.
	Annotations []Annotation

	raw    io.ReadSeeker
	source *bufio.Reader
	warnf  func(string)
	warned map[string]bool
	width  int      // bytes in a sample
	notes  []Signal // the annotation signals
	record []byte
	read   int64
	// The sizes of the header and of a record.
	headerBytes, recordBytes int64
}

// NewReader reads the header of a file of the given size. warn is told, once each, of whatever is off but readable.
func NewReader(source io.ReadSeeker, size int64, warn func(string)) (*Reader, error) {
	r := &Reader{raw: source, source: bufio.NewReaderSize(source, 1<<16), warnf: warn, warned: map[string]bool{}}
	if err := r.readHeader(size); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Reader) warn(format string, args ...any) {
	if message := fmt.Sprintf(format, args...); !r.warned[message] {
		r.warned[message] = true
		r.warnf(message)
	}
}

// Grow takes the new size of a file that is being written. A record counts once it is whole.
func (r *Reader) Grow(size int64) { r.Records = max(r.Records, (size-r.headerBytes)/r.recordBytes) }

// Partial reports whether a file of some size ends inside a record.
func (r *Reader) Partial(size int64) bool { return (size-r.headerBytes)%r.recordBytes != 0 }

// Unread is how many records Next has yet to give.
func (r *Reader) Unread() int64 { return r.Records - r.read }

// Skip passes over some of the unread records, once the first has been read.
func (r *Reader) Skip(records int64) error {
	r.read += records
	r.Onset += float64(records) * r.RecordSeconds
	_, err := r.raw.Seek(r.headerBytes+r.read*r.recordBytes, io.SeekStart)
	r.source.Reset(r.raw)
	return err
}

// Next moves to the next data record. It returns io.EOF after the last.
func (r *Reader) Next() error {
	if r.read == r.Records {
		return io.EOF
	}
	if r.record == nil { // only now, so that a header alone cannot ask for much memory
		r.record = make([]byte, r.recordBytes)
	}
	if _, err := io.ReadFull(r.source, r.record); err != nil {
		return fmt.Errorf("reading record %d of %d: %v", r.read+1, r.Records, err) //nolint:errorlint // it must not pass for io.EOF
	}
	expected := r.Onset + r.RecordSeconds
	if r.read == 0 {
		expected = 0
	}
	r.Onset, r.Annotations = expected, r.Annotations[:0]
	for i, s := range r.notes {
		onset, timed := r.parseAnnotations(r.record[s.offset:][:s.PerRecord*r.width])
		if i == 0 && timed {
			r.keepTime(onset, expected)
		}
	}
	r.read++
	return nil
}

// maxOnset, in seconds, is some thirty years.
const maxOnset = 1e9

func (r *Reader) keepTime(onset, expected float64) {
	const rounding = 1e-3
	switch {
	case math.Abs(onset) > maxOnset || r.read > 0 && onset < expected-rounding:
		r.warn("its records' times run backwards or out of range; those records are read as following each other")
	case r.read == 0 || onset > expected+rounding:
		r.Onset = onset
	}
}

// Time is when the current record starts.
func (r *Reader) Time() time.Time {
	return r.Start.Add(time.Duration(math.Round(r.Onset*1e6)) * time.Microsecond)
}

// Samples decodes one signal of the current record into dst, in the signal's own unit times scale.
func Samples[T float32 | float64](r *Reader, signal int, scale float64, dst []T) {
	s := &r.Signals[signal]
	data, dst := r.record[s.offset:], dst[:s.PerRecord]
	gain := s.gain() * scale
	zero := s.PhysicalMin*scale - gain*s.DigitalMin
	low, high := int32(math.MaxInt32), int32(math.MinInt32)
	for i := range dst {
		var count int32
		if r.width == 2 {
			count = int32(int16(uint16(data[2*i]) | uint16(data[2*i+1])<<8))
		} else {
			count = int32(data[3*i]) | int32(data[3*i+1])<<8 | int32(int8(data[3*i+2]))<<16
		}
		low, high = min(low, count), max(high, count)
		dst[i] = T(zero + gain*float64(count))
	}
	if gain != 0 && (float64(low) < min(s.DigitalMin, s.DigitalMax) || float64(high) > max(s.DigitalMin, s.DigitalMax)) {
		r.warn("%q has samples outside its digital range; they are scaled like the rest, but the header may be wrong", s.Label)
	}
}
