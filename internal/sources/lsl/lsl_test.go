package lsl

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
)

const rate = 250

// senders give sample i its stamp, where the true time is t.
func senders(seed uint64) map[string]func(i int, t float64) float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	chunk := 0.0
	return map[string]func(int, float64) float64{
		"exact":   func(_ int, t float64) float64 { return t },
		"jittery": func(_ int, t float64) float64 { return t + 0.06*(random.Float64()-0.5) },
		"stamped by the chunk": func(i int, t float64) float64 {
			if i%25 == 0 {
				chunk = 0.08 * random.Float64()
			}
			return t + chunk
		},
		"stamped by chunks of up to a second": func(_ int, t float64) float64 {
			if random.IntN(rate/2) == 0 {
				chunk = 0.02 * random.Float64()
			}
			return t + chunk
		},
		"stamped as each second's burst is sent": func(_ int, t float64) float64 { return math.Ceil(t) + (t-math.Floor(t))/1000 },
		"with a chunk stamped early": func(i int, t float64) float64 {
			if i/25%100 == 70 {
				return t - 0.3
			}
			return t
		},
		"stalling for 5 s": func(_ int, t float64) float64 {
			if from := math.Floor(t/30)*30 + 2; t > from && t < from+5 {
				return from + 5 - (from+5-t)/100
			}
			return t
		},
	}
}

func TestOnlyLostSamplesAreAGap(t *testing.T) {
	for seed := range uint64(5) {
		for name, stamp := range senders(seed) {
			for _, speed := range []float64{0.99, 1, 1.01} {
				for _, lost := range []int{0, rate, 20 * rate} {
					var gaps []int64
					missing := 0.0
					next, count := int64(0), 0
					c := NewCounter(rate, func(index int64, _ float64, _ []float64) {
						if index != next {
							gaps = append(gaps, index-next)
							missing += float64(index - next)
						}
						next, count = index+1, count+1
					})
					for i := range 120 * rate {
						if i < 45*rate || i >= 45*rate+lost {
							c.Push(Sample{Stamp: 1000 + stamp(i, float64(i)/rate/speed)})
						}
					}
					// The last burst may be cut short, and a loss across two bursts shows in both.
					if count < 119*rate-lost || len(gaps) > 2*min(lost, 1) || math.Abs(missing-float64(lost)/speed) > 0.1*rate {
						t.Errorf("%s, at %g of its rate, with %d lost: %d samples, and the gaps %v", name, speed, lost, count, gaps)
					}
				}
			}
		}
	}
}

func TestExactStampsShowOneLostSample(t *testing.T) {
	c := NewCounter(rate, func(index int64, _ float64, values []float64) {
		if float64(index) != values[0] {
			t.Fatalf("sample %g has the index %d", values[0], index)
		}
	})
	for i := range 60 * rate {
		if i < 30*rate || i%100 != 0 {
			c.Push(Sample{float64(i) / rate, []float64{float64(i)}})
		}
	}
	c.Flush()
}

func TestAWrongRateShowsInTheTimesAndIsNoGap(t *testing.T) {
	for _, speed := range []float64{0.8, 2} {
		var last int64
		var end float64
		c := NewCounter(rate, func(index int64, stamp float64, _ []float64) { last, end = index, stamp })
		for i := range 60*rate + 1 {
			c.Push(Sample{Stamp: float64(i) / rate / speed})
		}
		if last != 60*rate || math.Abs(end-60/speed) > 0.01 {
			t.Errorf("at %g of its rate, it ends with index %d at %g s", speed, last, end)
		}
	}
}

const description = `<?xml version="1.0"?><info><name>a</name><channel_count>2</channel_count><nominal_srate>250</nominal_srate>` +
	`<channel_format>int16</channel_format><uid>u</uid><desc><channels><channel><label>C3</label></channel></channels></desc></info>`

func bigEndianFeed() []byte {
	feed := []byte("LSL/110 200 OK\r\nUID: u\r\nByte-Order: 4321\r\n\r\n")
	for _, stamp := range []float64{patternStamp, patternStamp, 7} {
		feed = append(binary.BigEndian.AppendUint64(append(feed, tagStamped), math.Float64bits(stamp)), 0, 1, 0xff, 0xfe)
	}
	return append(feed, tagDeduced, 1, 0, 0, 0)
}

func TestBigEndianSamplesAndLeftOutStamps(t *testing.T) {
	info, err := parseInfo([]byte(description), netip.Addr{})
	in := newInlet(info, bytes.NewReader(bigEndianFeed()))
	if err != nil || in.greet() != nil {
		t.Fatal(err)
	}
	first, _ := in.Read()
	second, _ := in.Read()
	if first.Values[1] != -2 || second.Values[0] != 256 || second.Stamp != 7+1.0/rate {
		t.Errorf("%v, %v", first, second)
	}
	if _, err := parseInfo([]byte(strings.Replace(description, ">2<", ">99999999<", 1)), netip.Addr{}); err == nil {
		t.Error("any number of channels is taken")
	}
}

func TestAtMostASecondIsPassedOverBeforeTheFirstStamp(t *testing.T) {
	info, _ := parseInfo([]byte(description), netip.Addr{})
	for unstamped, want := range map[int]Sample{10: {Stamp: 7, Values: []float64{1, -2}}, 2 * rate: {Stamp: 1, Values: []float64{0, rate}}} {
		var feed []byte
		for i := range unstamped {
			feed = binary.LittleEndian.AppendUint16(append(feed, tagDeduced, 0, 0), uint16(i))
		}
		feed = append(binary.LittleEndian.AppendUint64(append(feed, tagStamped), math.Float64bits(7)), 1, 0, 0xfe, 0xff)
		got, err := newInlet(info, bytes.NewReader(feed)).Read()
		if err != nil || math.Abs(got.Stamp-want.Stamp) > 1.5/rate || got.Values[0] != want.Values[0] || math.Abs(got.Values[1]-want.Values[1]) > 1 {
			t.Errorf("after %d without a stamp, the first is %v, %v; want %v", unstamped, got, err, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add([]byte(description), bigEndianFeed())
	f.Fuzz(func(t *testing.T, described, feed []byte) {
		info, err := parseInfo(described, netip.Addr{})
		if err != nil || info.Unreadable() != nil || info.Rate < 1 {
			return
		}
		last, owed := int64(-1), 0
		c := NewCounter(info.Rate, func(index int64, _ float64, values []float64) {
			if index <= last || len(values) != info.Count {
				t.Fatalf("index %d follows %d, with %d values", index, last, len(values))
			}
			last, owed = index, owed-1
		})
		in := newInlet(info, bytes.NewReader(feed))
		for err = in.greet(); err == nil; {
			var s Sample
			if s, err = in.Read(); err == nil {
				owed++
				c.Push(s)
			}
		}
		if c.Flush(); owed != 0 {
			t.Errorf("%d samples were not handed on", owed)
		}
	})
}
