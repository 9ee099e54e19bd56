package train

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/model"
)

// A batch is drawn person by person, so that a patient with many seizures counts no more than one with few. Most
// of its negatives come from patients: otherwise a model learns "from a hospital" in place of "seizure".
const (
	batchIctal    = 12
	batchPatients = 10
	batchOthers   = 4
)

// sampler draws batches from some of a dataset's people.
type sampler struct {
	ictal, patients, others [][]window // for each person who has any
	rng                     *rand.Rand
	extractor               *model.Extractor
	augmenter               *augmenter
	window                  dsp.Window
	batch                   model.Batch
}

func newSampler(signal dsp.Signal, needs model.Needs, people []*person, seed uint64) (*sampler, error) {
	s := &sampler{rng: rand.New(rand.NewPCG(seed, 1)), extractor: model.NewExtractor(signal, needs)}
	s.augmenter = newAugmenter(signal, s.rng)
	for _, p := range people {
		if len(p.ictal) > 0 {
			s.ictal = append(s.ictal, p.ictal)
		}
		if len(p.other) > 0 && len(p.ictal) > 0 {
			s.patients = append(s.patients, p.other)
		} else if len(p.other) > 0 {
			s.others = append(s.others, p.other)
		}
	}
	if len(s.patients) == 0 {
		s.patients = s.others
	} else if len(s.others) == 0 {
		s.others = s.patients
	}
	switch {
	case len(s.ictal) == 0:
		return nil, errors.New("no seizure is as long as a window, on leads that can be used; add recordings with seizures")
	case len(s.patients) == 0:
		return nil, errors.New("there is no EEG outside the seizures; add recordings of background too")
	}
	return s, nil
}

// draw returns a batch that is valid until the next call.
func (s *sampler) draw(augment bool) *model.Batch {
	s.batch.Ictal = s.batch.Ictal[:0]
	for i := range batchIctal + batchPatients + batchOthers {
		pool, label := s.others, float32(0)
		if i < batchIctal {
			pool, label = s.ictal, 1
		} else if i < batchIctal+batchPatients {
			pool = s.patients
		}
		windows := pool[s.rng.IntN(len(pool))]
		windows[s.rng.IntN(len(windows))].copyTo(&s.window)
		if augment {
			s.augmenter.apply(&s.window, label == 1)
		}
		if i == len(s.batch.Inputs) {
			s.batch.Inputs = append(s.batch.Inputs, new(model.Input))
		}
		s.batch.Inputs[i].Copy(s.extractor.Extract(&s.window))
		s.batch.Ictal = append(s.batch.Ictal, label)
	}
	return &s.batch
}

func logNormal(rng *rand.Rand, sigma float64) float32 {
	return float32(math.Exp(sigma * rng.NormFloat64()))
}
