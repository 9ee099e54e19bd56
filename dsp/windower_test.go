package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
)

var testSignal = Signal{Rate: 128, Low: 0.5, High: 40, Window: 4, Hop: 0.5}

// response sends a sine through a windower, and gives the spectrum of a late window over the sine's amplitude.
func response(rate, hz float64) []complex128 {
	const amplitude = 100
	f := &Frame{Rate: rate, Channels: []string{"C3"}, Samples: [][]float32{make([]float32, int(12*rate)+1)}}
	for i := range f.Samples[0] {
		f.Samples[0][i] = float32(amplitude * math.Cos(2*math.Pi*hz*float64(i)/rate))
	}
	w := NewWindower(testSignal, AsRecorded, rate, 0)
	for w.Write(f, 0) {
		continue
	}
	var x []float64
	for _, row := range w.Windows()[0].Rows {
		x = append(x, float64(row[0])*2/amplitude/float64(testSignal.WindowSamples()))
	}
	return fourier.NewFFT(len(x)).Coefficients(nil, x)
}

func TestFilterPassesTheBandWithOneDelayAndStopsTheRest(t *testing.T) {
	for _, rate := range []float64{95, 100, 128, 173.61, 200, 250, 256, 500, 512, 2048, 16384} {
		for _, hz := range []float64{0.25, 0.5, 2, 10, 25} {
			s := complex(0, hz/testSignal.Low)
			want := s * s / (s*s + math.Sqrt2*s + 1) * cmplx.Rect(1, -2*math.Pi*hz*delaySeconds) // Butterworth, delayed
			tolerance := 0.04
			if rate < 128 {
				tolerance = 0.12 // the notches for folded hum turn the phase
			}
			if got := response(rate, hz)[int(hz*testSignal.Window)]; cmplx.Abs(got-want) > tolerance {
				t.Errorf("%g Hz sampled at %g Hz: the response is %.3f, want %.3f", hz, rate, got, want)
			}
		}
		for _, hz := range []float64{50, 60, 120, 250, 1000} {
			if hz > 60 && hz >= rate/2 {
				continue
			}
			for bin, c := range response(rate, hz) {
				if cmplx.Abs(c) > 0.003 {
					t.Errorf("%g Hz sampled at %g Hz leaves %.4f at %g Hz", hz, rate, cmplx.Abs(c), float64(bin)/testSignal.Window)
				}
			}
		}
	}
}

func TestSpectrumAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{128, 191, 400, 512, 2048} {
		window, s := make([]Row, n), NewSpectrum(n)
		for range 2 { // the second window finds the first one's scratch memory
			for i := range window {
				for lane := range window[i] {
					window[i][lane] = float32(50 * rng.NormFloat64())
				}
			}
			got := s.Magnitudes(window)
			for lane := range window[0] {
				x := make([]float64, 2*s.Bins())
				for i := range window {
					x[i] = float64(window[i][lane]) * math.Pow(math.Sin(math.Pi*float64(i)/float64(n)), 2) * 4 / float64(n)
				}
				for k, c := range fourier.NewFFT(len(x)).Coefficients(nil, x)[:s.Bins()] {
					if math.Abs(float64(got[k][lane])-cmplx.Abs(c)) > 1e-3 {
						t.Fatalf("%d samples, lane %d, bin %d: got %g, want %g", n, lane, k, got[k][lane], cmplx.Abs(c))
					}
				}
			}
		}
	}
}

// chain takes frames from a ring to spectra.
type chain struct {
	*Windower
	spectrum *Spectrum
	windows  int
}

func (*chain) Begin(*Frame) {}

func (c *chain) Samples(f *Frame, from int64) {
	for c.Write(f, from) {
		c.spectrum.Magnitudes(c.Windows()[0].Rows)
		c.windows++
	}
}

// newChain returns a function that sends one more hop of 19 channels, as two frames in the wrong order.
func newChain() (c *chain, hop func()) {
	c = &chain{Windower: NewWindower(testSignal, Longitudinal, 256, 0), spectrum: NewSpectrum(testSignal.WindowSamples())}
	ring, sequencer := NewRing[*Frame](1), NewSequencer(Timing{time.Second, 0, 10 * time.Second, 5 * time.Second}, c)
	f := &Frame{Session: "s", Rate: 256, Channels: strings.Fields("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2")}
	rng := rand.New(rand.NewPCG(1, 1))
	for range f.Channels {
		x := make([]float32, 64)
		for i := range x {
			x[i] = float32(20 * rng.NormFloat64())
		}
		f.Samples = append(f.Samples, x)
	}
	return c, func() {
		for _, offset := range [...]int64{64, 0} {
			f.Index = c.Next() + offset
			ring.Put(f)
			taken, _ := ring.Take()
			sequencer.Push(taken, time.Time{})
		}
	}
}

func TestAWindowAllocatesNothing(t *testing.T) {
	c, hop := newChain()
	// One run of many windows, because the average over runs is rounded down.
	allocations := testing.AllocsPerRun(1, func() {
		for range 100 {
			hop()
		}
	})
	if allocations != 0 || c.windows != 200 {
		t.Errorf("%g allocations in 100 windows; %d of 200 were made", allocations, c.windows)
	}
}

func BenchmarkWindow(b *testing.B) {
	_, hop := newChain()
	hop()
	b.ReportAllocs()
	for b.Loop() {
		hop()
	}
}

func TestAsRecordedTakesEachEEGChannelOnce(t *testing.T) {
	leads, _ := AsRecorded.Leads([]string{"EEG C3-A2", "A2-C3", "ECG", "EOG left", "-", "Temp", "Left temporal", "AF7", "AF7"})
	var names []string
	for _, lead := range leads {
		names = append(names, lead.Name)
	}
	if want := []string{"C3-A2", "Left temporal", "AF7"}; !slices.Equal(names, want) {
		t.Errorf("got %q, want %q", names, want)
	}
}

func FuzzLabels(f *testing.F) {
	f.Add("EEG FP1-REF,F7-Ref,T3 - T5,01,P7.,T8-P8-1,-,POL Fz_A1,Cz:A1")
	f.Fuzz(func(t *testing.T, list string) {
		labels := strings.Split(list, ",")
		leads, lacking := Longitudinal.Leads(labels)
		if len(leads)+len(lacking) != 18 {
			t.Fatalf("%d leads and %d lacking", len(leads), len(lacking))
		}
		recorded, _ := AsRecorded.Leads(labels)
		for _, lead := range append(leads, recorded...) {
			// Every reference must cancel, and leave one electrode minus the other.
			weights := map[string]float32{}
			weights[lead.Electrodes[0]]--
			weights[lead.Electrodes[1]]++
			for _, term := range lead.terms {
				weights[term.channel.plus] += term.sign
				weights[term.channel.minus] -= term.sign
			}
			for electrode, weight := range weights {
				if weight != 0 {
					t.Errorf("%s is off by %g × %q", lead.Name, weight, electrode)
				}
			}
		}
	})
}
