package web

import (
	"math"
	"slices"
	"strings"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/scalp"
)

// A trace is a row of a page: a weighted sum of the monitor's channels.
type trace struct {
	name       string
	electrodes [2]string
	weights    []float32
}

// With no channels, the scoring's montage lacks all of its leads.
var _, longitudinal = dsp.Longitudinal.Leads(nil)

var montages = map[string][]string{
	"longitudinal": longitudinal,
	"transverse":   strings.Fields("F7-Fp1 Fp1-Fp2 Fp2-F8 F7-F3 F3-Fz Fz-F4 F4-F8 T7-C3 C3-Cz Cz-C4 C4-T8 P7-P3 P3-Pz Pz-P4 P4-P8 P7-O1 O1-O2 O2-P8"),
	"average":      strings.Fields("Fp1 F7 T7 P7 F3 C3 P3 O1 Fp2 F8 T8 P8 F4 C4 P4 O2 Fz Cz Pz"),
	"as_recorded":  nil,
}

const (
	maxTraces = 47
	// The ECG is drawn at a tenth of the gain.
	ecgScale = 0.1
)

// traces gives those of a montage that the channels allow, and then the ECG. If they allow none, it gives the channels as
// they are, and says so.
func traces(montage string, labels []string, samples [][]float32) (rows []trace, asRecorded bool) {
	ends := make([][2]string, len(labels))
	for c, label := range labels {
		ends[c] = scalp.ElectrodesOf(label)
	}
	if montage == "average" {
		rows = againstAverage(ends, samples)
	} else {
		for _, name := range montages[montage] {
			pair := scalp.ElectrodesOf(name)
			if weights := against(pair[1], ends)[pair[0]]; weights != nil {
				rows = append(rows, trace{name, pair, weights})
			}
		}
	}
	if asRecorded = len(rows) == 0; asRecorded {
		left := dsp.AsRecorded.LeftOut(labels)
		for c, label := range labels {
			if !slices.Contains(left, label) && len(rows) < maxTraces {
				rows = append(rows, trace{strings.TrimPrefix(label, "EEG "), ends[c], only(c, len(labels), 1)})
			}
		}
	}
	if c := slices.IndexFunc(labels, isECG); c >= 0 {
		rows = append(rows, trace{name: "ECG", weights: only(c, len(labels), ecgScale)})
	}
	return rows, asRecorded
}

func isECG(label string) bool {
	return strings.Contains(strings.ToUpper(label), "ECG") || strings.Contains(strings.ToUpper(label), "EKG")
}

func only(channel, channels int, weight float32) []float32 {
	weights := make([]float32, channels)
	weights[channel] = weight
	return weights
}

// against gives the weights for each electrode less one reference, by the shortest way through the channels. So a monitor
// that sends pairs can be read in another montage too.
func against(reference string, ends [][2]string) map[string][]float32 {
	found := map[string][]float32{reference: make([]float32, len(ends))}
	for queue := []string{reference}; len(queue) > 0; queue = queue[1:] {
		for c, pair := range ends {
			for side, sign := range [2]float32{1, -1} {
				if next := pair[side]; pair[1-side] == queue[0] && found[next] == nil {
					found[next] = slices.Clone(found[queue[0]])
					found[next][c] += sign
					queue = append(queue, next)
				}
			}
		}
	}
	return found
}

// againstAverage leaves dead electrodes out of the average, or they would show in every trace.
func againstAverage(ends [][2]string, samples [][]float32) (rows []trace) {
	for _, root := range scalp.Electrodes {
		var reached []trace
		found := against(strings.ToUpper(root), ends)
		for _, name := range montages["average"] {
			if weights := found[strings.ToUpper(name)]; weights != nil {
				reached = append(reached, trace{name + "-avg", [2]string{strings.ToUpper(name)}, weights})
			}
		}
		if len(reached) > max(2, len(rows)) && slices.ContainsFunc(reached, func(t trace) bool { return t.electrodes[0] != strings.ToUpper(root) && !t.dead(samples) }) {
			rows = reached
		}
	}
	mean, live := make([]float32, len(ends)), slices.DeleteFunc(slices.Clone(rows), func(t trace) bool { return t.dead(samples) })
	for _, t := range live {
		for c, w := range t.weights {
			mean[c] += w / float32(len(live))
		}
	}
	for _, t := range rows {
		for c := range t.weights {
			t.weights[c] -= mean[c]
		}
	}
	return rows
}

func counts(weight float32) bool { return math.Abs(float64(weight)) > 1e-4 }

// dead reports whether one of the trace's channels never moves.
func (t trace) dead(samples [][]float32) bool {
	for c, w := range t.weights {
		first := slices.IndexFunc(samples[c], func(v float32) bool { return v == v })
		if counts(w) && (first < 0 || !slices.ContainsFunc(samples[c], func(v float32) bool { return v == v && v != samples[c][first] })) {
			return true
		}
	}
	return false
}

func (t trace) derive(samples [][]float32) []float32 {
	out := make([]float32, len(samples[0]))
	for c, w := range t.weights {
		if counts(w) {
			for i, v := range samples[c] {
				out[i] += w * v
			}
		}
	}
	return out
}
