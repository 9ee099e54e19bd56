package edf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Recording is what Encode writes.
type Recording struct {
	Start       time.Time
	Rate        float64
	Labels      []string
	Samples     [][]float32  // for each label, in microvolts; NaN where missing
	Annotations []Annotation // in seconds from the first sample
}

// Encode returns the recording as an EDF+C file. A missing sample repeats the one before it, as does the filling of
// the last record, because the format has no way to mark one.
func (r *Recording) Encode() []byte {
	perRecord, seconds := recordLength(r.Rate)
	records := max(1, (len(r.Samples[0])+perRecord-1)/perRecord)
	start := r.Start.UTC()
	notes, noteSamples := r.annotationLists(records, seconds, float64(start.Nanosecond()/1000)/1e6)

	var out bytes.Buffer
	field := func(width int, s string) {
		s = strings.Map(func(c rune) rune {
			if c < ' ' || c > '~' {
				return '?'
			}
			return c
		}, s)
		fmt.Fprintf(&out, "%-*.*s", width, width, s)
	}
	field(8, "0")
	field(80, "X X X X")
	field(80, "Startdate "+strings.ToUpper(start.Format("02-Jan-2006"))+" X X Ictal")
	field(16, start.Format("02.01.0615.04.05"))
	field(8, strconv.Itoa(blockBytes*(len(r.Labels)+2)))
	field(44, "EDF+C")
	field(8, strconv.Itoa(records))
	field(8, number(seconds))
	field(4, strconv.Itoa(len(r.Labels)+1))

	limits := make([]float64, len(r.Labels))
	for c, x := range r.Samples {
		limits[c] = physicalLimit(x)
	}
	column := func(width int, ofNotes string, of func(c int) string) {
		for c := range r.Labels {
			field(width, of(c))
		}
		field(width, ofNotes)
	}
	same := func(s string) func(int) string { return func(int) string { return s } }
	column(16, "EDF Annotations", func(c int) string { return r.Labels[c] })
	column(80, "", same(""))
	column(8, "", same("uV"))
	column(8, "-1", func(c int) string { return number(-limits[c]) })
	column(8, "1", func(c int) string { return number(limits[c]) })
	column(8, "-32768", same("-32767"))
	column(8, "32767", same("32767"))
	column(80, "", same(""))
	column(8, strconv.Itoa(noteSamples), same(strconv.Itoa(perRecord)))
	column(32, "", same(""))

	data, counts := out.Bytes(), make([]int16, len(r.Labels))
	for record := range records {
		for c, x := range r.Samples {
			for i := record * perRecord; i < (record+1)*perRecord; i++ {
				if i < len(x) && x[i]-x[i] == 0 {
					counts[c] = int16(math.Round(max(-1, min(float64(x[i])/limits[c], 1)) * math.MaxInt16))
				}
				data = binary.LittleEndian.AppendUint16(data, uint16(counts[c]))
			}
		}
		data = append(append(data, notes[record]...), make([]byte, 2*noteSamples-len(notes[record]))...)
	}
	return data
}

func number(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// recordLength finds a record of about a second whose length, in the header's eight characters, gives the rate best.
func recordLength(rate float64) (samples int, seconds float64) {
	best := math.Inf(1)
	for n := int(rate); n <= 2*int(rate) && best > 1e-12; n++ {
		s := math.Round(float64(n)/rate*1e6) / 1e6
		if miss := math.Abs(float64(n)/s/rate - 1); miss < best {
			best, samples, seconds = miss, n, s
		}
	}
	return samples, seconds
}

// physicalLimit is a range that holds the samples, and fits the header's eight characters with its sign.
func physicalLimit(x []float32) float64 {
	limit := 1.0
	for _, v := range x {
		if v-v == 0 {
			limit = max(limit, math.Abs(float64(v)))
		}
	}
	return min(math.Ceil(limit), 9_999_999)
}

func (r *Recording) annotationLists(records int, seconds, fraction float64) (lists []string, samples int) {
	stamp := func(s float64) string {
		if s = math.Round((s+fraction)*1e6) / 1e6; s >= 0 {
			return "+" + number(s)
		}
		return number(s)
	}
	for record := range records {
		lists = append(lists, stamp(float64(record)*seconds)+afterText+afterText+afterList)
	}
	for i, a := range r.Annotations {
		// Control characters are the format's separators, so in a note they could forge another annotation.
		note := strings.Join(strings.FieldsFunc(a.Text, unicode.IsControl), " ")
		lists[i%records] += stamp(a.Onset) + beforeDuration + number(a.Duration) + afterText + note + afterText + afterList
	}
	for _, list := range lists {
		samples = max(samples, (len(list)+1)/2)
	}
	return lists, samples
}
