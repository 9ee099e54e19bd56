package trends

import (
	"math"
	"slices"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/scalp"
)

const (
	// A stretch is suppressed if it swings by less than this many microvolts.
	suppression = 10
	// The band of the amplitude-integrated EEG, and the lowest frequency that counts for asymmetry, in hertz.
	slowest, fastest = 2, 15
	asymmetryFrom    = 1
	spectrumSeconds  = 2 // between two
)

// Meter follows one bed's windows. Of a bed with more leads than a bank holds, it sees the first bank.
type Meter struct {
	bank   *dsp.Window
	sides  [2][]int // the lanes of each
	sided  bool
	filter bandPass
	fresh  []dsp.Row

	epoch int64
	sums  [2]sums
}

type sums struct {
	amplitudes []float64 // for each hop
	suppressed int
	power      [Bins]float64
	spectra    int
}

// Observe takes the windows after each hop.
func (m *Meter) Observe(signal dsp.Signal, hop int64, banks []*dsp.Window) {
	if epoch := int64(float64(hop-1)*signal.Hop/Seconds) + 1; epoch != m.epoch || len(banks) > 0 && banks[0] != m.bank {
		m.epoch = epoch
		for i, old := range m.sums {
			m.sums[i] = sums{amplitudes: old.amplitudes[:0]}
		}
	}
	if len(banks) == 0 {
		return
	}
	if banks[0] != m.bank {
		m.follow(signal, banks[0])
	}
	rows := m.bank.Rows[len(m.bank.Rows)-signal.HopSamples():]
	m.fresh = append(m.fresh[:0], rows...)
	m.filter.apply(m.fresh, len(m.bank.Leads))
	whole, banded := swings(rows), swings(m.fresh)
	for side := range m.sums {
		if amplitude, ok := m.mean(side, &banded); ok {
			s := &m.sums[side]
			s.amplitudes = append(s.amplitudes, amplitude)
			if swing, _ := m.mean(side, &whole); swing < suppression {
				s.suppressed++
			}
		}
	}
	if hop%int64(math.Ceil(spectrumSeconds/signal.Hop)) == 0 {
		m.addSpectrum(signal)
	}
}

// follow gives both sides every lead if none lies on either, as with depth contacts.
func (m *Meter) follow(signal dsp.Signal, bank *dsp.Window) {
	m.bank, m.sides, m.filter = bank, [2][]int{}, newBandPass(signal.Rate)
	var all []int
	for lane, lead := range bank.Leads {
		all = append(all, lane)
		switch scalp.SideOf(lead.Electrodes) {
		case scalp.Left:
			m.sides[Left] = append(m.sides[Left], lane)
		case scalp.Right:
			m.sides[Right] = append(m.sides[Right], lane)
		}
	}
	if m.sided = len(m.sides[Left])+len(m.sides[Right]) > 0; !m.sided {
		m.sides = [2][]int{all, all}
	}
}

// swings is from each lead's lowest sample to its highest.
func swings(rows []dsp.Row) (swing dsp.Row) {
	low, high := rows[0], rows[0]
	for i := range rows {
		for l, v := range &rows[i] {
			if v < low[l] {
				low[l] = v
			}
			if v > high[l] {
				high[l] = v
			}
		}
	}
	for l := range swing {
		swing[l] = high[l] - low[l]
	}
	return swing
}

func (m *Meter) mean(side int, row *dsp.Row) (mean float64, ok bool) {
	n := 0
	for _, lane := range m.sides[side] {
		if m.bank.Faults[lane] == dsp.Usable {
			mean += float64(row[lane])
			n++
		}
	}
	return mean / float64(max(n, 1)), n > 0
}

func (m *Meter) addSpectrum(signal dsp.Signal) {
	spectrum := borrowSpectrum(signal.WindowSamples())
	defer spectrum.giveBack()
	magnitudes := spectrum.Magnitudes(m.bank.Rows)
	perBin := float64(len(magnitudes)) / signal.Rate
	for side := range m.sums {
		if _, ok := m.mean(side, &magnitudes[0]); !ok {
			continue
		}
		m.sums[side].spectra++
		for k := range min(int(Bins*perBin), len(magnitudes)) {
			var squares dsp.Row
			kernel.AddTimes(squares[:], magnitudes[k][:], magnitudes[k][:])
			power, _ := m.mean(side, &squares)
			m.sums[side].power[int(float64(k)/perBin)] += power / perBin
		}
	}
}

// Epoch sums up the one that a report ends.
func (m *Meter) Epoch(r *detector.Report) Epoch {
	e := Epoch{End: r.Time.UnixMilli(), Second: uint32(m.epoch * Seconds), Scored: percent(r.Scored / Seconds), Peak: percent(r.Peak)}
	var power [2]float64
	for side, s := range m.sums {
		if s.spectra == 0 || len(s.amplitudes) == 0 {
			continue
		}
		slices.Sort(s.amplitudes)
		n, out := len(s.amplitudes), &e.Sides[side]
		out.Lower, out.Upper = amplitudeByte(s.amplitudes[n/10]), amplitudeByte(s.amplitudes[n-1-n/10])
		out.Suppressed = percent(float64(s.suppressed) / float64(n))
		for bin, sum := range s.power {
			out.Spectrum[bin] = PowerByte(sum / float64(s.spectra))
			if bin >= 2*asymmetryFrom {
				power[side] += sum / float64(s.spectra)
			}
		}
	}
	if e.Sided = m.sided && power[Left] > 0 && power[Right] > 0; e.Sided {
		e.Asymmetry = int8(math.Round(100 * (power[Right] - power[Left]) / (power[Right] + power[Left])))
	}
	return e
}

func percent(share float64) uint8 { return uint8(math.Round(100 * max(0, min(share, 1)))) }
