package train

import (
	"errors"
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

func newSampler(d *Dataset, needs model.Needs, people []*person, o Options) (*sampler, error) {
	s := &sampler{rng: rand.New(rand.NewPCG(o.Seed, 1)), extractor: model.NewExtractor(d.Signal, needs)}
	s.augmenter = &augmenter{signal: d.Signal, rough: o.Recipe.Rough, rng: s.rng, overlays: d.overlays}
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
func (s *sampler) draw() *model.Batch {
	s.batch.Ictal = s.batch.Ictal[:0]
	for i := range batchIctal + batchPatients + batchOthers {
		pool, label := s.others, float32(0)
		if i < batchIctal {
			pool, label = s.ictal, 1
		} else if i < batchIctal+batchPatients {
			pool = s.patients
		}
		s.augmenter.draw(&s.window, pick(s.rng, pool), label == 1, pick(s.rng, pick(s.rng, s.patients)))
		if i == len(s.batch.Inputs) {
			s.batch.Inputs = append(s.batch.Inputs, new(model.Input))
		}
		s.batch.Inputs[i].Copy(s.extractor.ExtractAlone(&s.window))
		s.batch.Ictal = append(s.batch.Ictal, label)
	}
	return &s.batch
}

func pick[T any](rng *rand.Rand, from []T) T { return from[rng.IntN(len(from))] }
