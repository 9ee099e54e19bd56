package eval

import (
	"fmt"
	"hash/fnv"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/lab/corpus"
	"github.com/ictal/ictal/internal/scalp"
	"github.com/ictal/ictal/internal/sources/simulate"
)

// Stress makes recordings harder than they are.
type Stress struct {
	// Artefact, unless empty, is laid over the whole of each recording, in a form that no model was trained on.
	Artefact string
	// Electrodes, unless empty, are the only ones of the 10-20 system that are left on.
	Electrodes []string
}

// Check refuses an unknown artefact or electrode.
func (s Stress) Check() error {
	if s.Artefact != "" && !slices.Contains(simulate.Artefacts(), s.Artefact) {
		return fmt.Errorf("there is no artefact %q; write one of %s", s.Artefact, strings.Join(simulate.Artefacts(), ", "))
	}
	for _, name := range s.Electrodes {
		if _, ok := scalp.Places[scalp.ElectrodesOf(name)[0]]; !ok {
			return fmt.Errorf("there is no electrode %q; write some of %s", name, strings.Join(scalp.Electrodes, ", "))
		}
	}
	return nil
}

func (s Stress) isOff(electrode string) bool {
	_, standard := scalp.Places[electrode]
	return standard && len(s.Electrodes) > 0 && !slices.ContainsFunc(s.Electrodes, func(on string) bool { return scalp.ElectrodesOf(on)[0] == electrode })
}

// Alter returns what changes each frame of a recording.
func (s Stress) Alter(r *corpus.Recording) func(*dsp.Frame) {
	var artefact *simulate.Artefact
	if s.Artefact != "" {
		seed := fnv.New64a()
		seed.Write([]byte(filepath.Base(r.Path)))
		artefact = simulate.NewArtefact(s.Artefact, simulate.ForTesting, seed.Sum64())
	}
	var off []bool // a recording's channels do not change
	return func(f *dsp.Frame) {
		for _, label := range f.Channels[len(off):] {
			ends := scalp.ElectrodesOf(label)
			off = append(off, slices.ContainsFunc(ends[:], s.isOff))
		}
		for c, x := range f.Samples {
			for i := 0; off[c] && i < len(x); i++ {
				x[i] = float32(math.NaN())
			}
		}
		if artefact != nil {
			artefact.AddTo(f)
		}
	}
}
