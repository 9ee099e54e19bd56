// Package trends sums a bed's EEG up for every ten seconds, so that a day of it can be kept and read at a glance.
package trends

import (
	"encoding/binary"
	"math"
	"time"
)

const (
	// Seconds is the length of an epoch.
	Seconds = 10
	// Bins of half a hertz make a spectrum.
	Bins = 40

	version = 1
)

// The sides of the head.
const (
	Left = iota
	Right
)

// Epoch is what is stored, as it lies in a message: little-endian, after a byte for the version.
type Epoch struct {
	End    int64  // in milliseconds since 1970, by the monitor's clock
	Second uint32 // of its end in the session, by the count of samples
	Scored uint8  // percent of it
	Peak   uint8  // the highest score, in percent
	// Asymmetry is the right side's power less the left's, in percent of both. It means nothing unless Sided.
	Asymmetry int8
	Sided     bool
	Sides     [2]Side
}

// Side is the mean over the usable leads of one side. It is all zero if there was none.
type Side struct {
	Lower, Upper uint8 // the margins of the amplitude-integrated EEG; see Microvolts
	Suppressed   uint8 // percent of the time
	Spectrum     [Bins]uint8
}

// Known reports whether the side had a usable lead.
func (s *Side) Known() bool { return s.Upper > 0 }

// stepsPerDecade gives amplitudes of 0.1 to 1,500 µV a byte, in steps of 4%.
const stepsPerDecade = 60

func amplitudeByte(microvolts float64) uint8 {
	return uint8(max(1, min(math.Round(stepsPerDecade*(math.Log10(microvolts)+1)), 255)))
}

// Microvolts is the amplitude that a byte stands for.
func Microvolts(b float64) float64 { return math.Pow(10, b/stepsPerDecade-1) }

// PowerByte is a mean square in µV², from -15 dB to 35 dB.
func PowerByte(power float64) uint8 { return uint8(255 * max(0, min((10*math.Log10(power)+15)/50, 1))) }

// Time is the epoch's end.
func (e *Epoch) Time() time.Time { return time.UnixMilli(e.End) }

// Encode gives the message.
func (e *Epoch) Encode() []byte {
	data, _ := binary.Append([]byte{version}, binary.LittleEndian, e) // it has a fixed size
	return data
}

// Decode reports false for a message that is damaged, or from a newer Ictal.
func (e *Epoch) Decode(data []byte) bool {
	if len(data) == 0 || data[0] != version {
		return false
	}
	_, err := binary.Decode(data[1:], binary.LittleEndian, e)
	return err == nil
}
