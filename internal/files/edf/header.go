// Package edf reads EDF, EDF+ and BDF recordings one data record at a time, and writes EDF+.
package edf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// The limits on a header. Both are far above any real recording.
const (
	MaxSignals     = 4096
	MaxRecordBytes = 256 << 20
)

// Growing stands for the size of a file that is being written, whose count of records means nothing yet.
const Growing = -1

// ErrCutShort marks a file that ends inside its header.
var ErrCutShort = errors.New("cut short")

// ErrOtherFormat marks a file that does not start as a recording does.
var ErrOtherFormat = errors.New("not an EDF or BDF recording")

const blockBytes = 256 // of the header's fixed part, and of each signal's

// Header describes a recording.
type Header struct {
	Format        string // EDF, EDF+C, EDF+D, BDF, BDF+C or BDF+D
	Patient       string // as the header names them; never to be shown or sent
	Start         time.Time
	RecordSeconds float64
	Records       int64    // as many as the file holds whole
	Signals       []Signal // without the annotation signals
	Annotated     bool     // it has an annotation signal
}

// Signal describes one channel.
type Signal struct {
	Label, Unit              string
	PerRecord                int
	Rate                     float64
	PhysicalMin, PhysicalMax float64
	DigitalMin, DigitalMax   float64

	offset int // in a record, in bytes
}

// gain is physical units for each count. It is 0, which reads as a flat line, if the ranges do not give one.
func (s *Signal) gain() float64 {
	if s.DigitalMax == s.DigitalMin {
		return 0
	}
	return (s.PhysicalMax - s.PhysicalMin) / (s.DigitalMax - s.DigitalMin)
}

// fields walks the fixed-width fields of a header, and keeps the first error.
type fields struct {
	rest []byte
	err  error
}

func (f *fields) raw(width int) []byte {
	field := f.rest[:width]
	f.rest = f.rest[width:]
	return bytes.Trim(field, " \x00")
}

func (f *fields) text(width int) string { return decode(f.raw(width)) }

func (f *fields) number(width int, name string) float64 {
	field := f.text(width)
	v, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
	if (err != nil || math.IsNaN(v) || math.IsInf(v, 0)) && f.err == nil {
		f.err = fmt.Errorf("the header gives %q as %s, which is not a number; export the recording again", field, name)
	}
	return v
}

func (r *Reader) readHeader(size int64) error {
	fixed := make([]byte, blockBytes)
	n, _ := io.ReadFull(r.source, fixed)
	r.Format, r.width = "EDF", 2
	switch {
	case bytes.HasPrefix(fixed, []byte("\xffBIOSEMI")):
		r.Format, r.width = "BDF", 3
	case size == Growing && n < 8:
	case string(bytes.Trim(fixed[:8], " \x00")) != "0":
		return ErrOtherFormat
	}
	if n < blockBytes {
		return fmt.Errorf("%w at %d bytes, inside its header; copy it again", ErrCutShort, n)
	}
	f := &fields{rest: fixed[8:]}
	r.Patient = f.text(80)
	recording, date, clock := f.text(80), f.text(8), f.text(8)
	stated, _ := strconv.ParseInt(f.text(8), 10, 64)
	if variant := f.text(44); len(variant) >= 5 && variant[3] == '+' {
		r.Format += variant[3:5]
	}
	declared := f.number(8, "the number of records")
	r.RecordSeconds = f.number(8, "the length of a record")
	count := f.number(4, "the number of signals")
	switch {
	case f.err != nil:
		return f.err
	case count < 1 || count > MaxSignals || count != math.Trunc(count):
		return fmt.Errorf("the header gives %g signals; a recording may have 1 to %d", count, MaxSignals)
	case r.RecordSeconds != 0 && (r.RecordSeconds < 1e-7 || r.RecordSeconds > 1e6):
		return fmt.Errorf("the header gives records of %g s; export the recording again", r.RecordSeconds)
	}
	r.Start = r.startTime(recording, date, clock)
	recordBytes, err := r.readSignals(int(count))
	if err != nil {
		return err
	}
	r.headerBytes, r.recordBytes = blockBytes*int64(count+1), int64(recordBytes)
	if err := r.skipPadding(stated, int64(declared), size); err != nil {
		return err
	}
	if size != Growing {
		r.countRecords(int64(declared), size)
	}
	return nil
}

// skipPadding reads a header that is longer than its signals need by its stated length. Some writers state a wrong one,
// which the file's size then gives away.
func (r *Reader) skipPadding(stated, declared, size int64) error {
	exact := func(header int64) bool { return header+declared*r.recordBytes == size }
	whole := func(header int64) bool { return (size-header)%r.recordBytes == 0 }
	if stated <= r.headerBytes {
		return nil
	}
	if size != Growing && !exact(stated) {
		if stated > size || exact(r.headerBytes) || whole(r.headerBytes) && !whole(stated) {
			return nil
		}
		r.warn("the header says that it is %d bytes long, where its signals need %d; reading it as it says", stated, r.headerBytes)
	}
	if _, err := r.source.Discard(int(stated - r.headerBytes)); err != nil {
		return fmt.Errorf("%w inside its header of %d bytes; copy it again", ErrCutShort, stated)
	}
	r.headerBytes = stated
	return nil
}

func (r *Reader) startTime(recording, date, clock string) time.Time {
	var day, month, year, hour, minute, second int
	digits := strings.NewReplacer(".", " ", ":", " ", "/", " ", "-", " ", "yy", "0").Replace(date + " " + clock)
	_, err := fmt.Sscanf(digits, "%d %d %d %d %d %d", &day, &month, &year, &hour, &minute, &second)
	if err == nil { // a 60th second is a leap second, or a writer's rounding
		_, err = time.Parse("2 1 06 15 4 5", fmt.Sprintf("%d %d %02d %d %d %d", day, month, year, hour, minute, second%60))
	}
	if err != nil || second > 60 {
		r.warn("the start, %q, is not a date and time; using 1985-01-01", date+" "+clock)
		return time.Date(1985, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	if year += 1900; year < 1985 {
		year += 100
	}
	if words := strings.Fields(recording); len(words) > 1 && words[0] == "Startdate" {
		if full, err := time.Parse("02-Jan-2006", words[1]); err == nil {
			year = full.Year()
		}
	}
	return time.Date(year, time.Month(month), day, hour, minute, second, 0, time.UTC)
}

func (r *Reader) readSignals(count int) (recordBytes int, err error) {
	f := &fields{rest: make([]byte, count*blockBytes)}
	if _, err := io.ReadFull(r.source, f.rest); err != nil {
		return 0, fmt.Errorf("%w inside the header of its %d signals; copy it again", ErrCutShort, count)
	}
	signals := make([]Signal, count)
	number := func(s *Signal, name string) float64 { return f.number(8, fmt.Sprintf("the %s of %q", name, s.Label)) }
	for _, read := range []func(s *Signal){
		func(s *Signal) { s.Label = f.text(16) },
		func(*Signal) { f.text(80) },
		func(s *Signal) { s.Unit = decodeUnit(f.raw(8)) },
		func(s *Signal) { s.PhysicalMin = number(s, "physical minimum") },
		func(s *Signal) { s.PhysicalMax = number(s, "physical maximum") },
		func(s *Signal) { s.DigitalMin = number(s, "digital minimum") },
		func(s *Signal) { s.DigitalMax = number(s, "digital maximum") },
		func(*Signal) { f.text(80) },
		func(s *Signal) { s.PerRecord = int(max(-1, min(number(s, "samples per record"), MaxRecordBytes))) },
	} {
		for i := range signals {
			read(&signals[i])
		}
	}
	if f.err != nil {
		return 0, f.err
	}
	for _, s := range signals {
		s.offset = recordBytes
		if recordBytes += s.PerRecord * r.width; s.PerRecord < 0 || recordBytes > MaxRecordBytes {
			return 0, fmt.Errorf("the header gives %d samples per record for %q; a record may hold 0 to %d MiB", s.PerRecord, s.Label, MaxRecordBytes>>20)
		}
		if s.Label == "EDF Annotations" || s.Label == "BDF Annotations" {
			r.notes, r.Annotated = append(r.notes, s), true
			continue
		}
		if r.RecordSeconds > 0 {
			s.Rate = float64(s.PerRecord) / r.RecordSeconds
		}
		r.checkRanges(&s)
		r.Signals = append(r.Signals, s)
	}
	if recordBytes == 0 {
		return 0, errors.New("the header gives no samples for any signal; export the recording again")
	}
	return recordBytes, nil
}

func (r *Reader) checkRanges(s *Signal) {
	switch gain := s.gain(); {
	case !strings.ContainsFunc(s.Label, func(c rune) bool { return c != '-' && c != '.' }): // a spacer
	case gain == 0:
		r.warn("%q has equal minimum and maximum, so it has no scale and reads as flat", s.Label)
	case gain < 0:
		r.warn("%q has its minimum above its maximum; it is read with its sign turned, as the header says", s.Label)
	}
}

func (r *Reader) countRecords(declared, size int64) {
	r.Grow(size)
	switch {
	case declared < 0:
		r.warn("the header does not say how many records there are, so the recording was not closed; reading the %d that are whole", r.Records)
	case declared > r.Records:
		r.warn("the header promises %d records, but the file is cut short; reading the %d that are whole", declared, r.Records)
	case declared < r.Records:
		r.warn("the header gives %d records, but the file holds %d; reading them all", declared, r.Records)
	}
}
