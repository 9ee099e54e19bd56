package train

import (
	"cmp"
	"slices"

	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

// sampler draws batches of fresh scenes from some of a dataset's people.
type sampler struct {
	director
	cutter        *cutter
	scenes, ictal int // in a batch
	batch         model.Batch
}

func newSampler(d *Dataset, m *model.Trained, people []*person, o Options, fresh bool) (*sampler, error) {
	c, err := newCast(d.Signal, people)
	if err != nil {
		return nil, err
	}
	s := &sampler{cutter: newCutter(m)}
	s.director = director{
		scene: scene{rate: d.Signal.Rate, dice: newDice(o.Seed, 1)}, signal: d.Signal, cast: c, props: d.props,
		length: s.cutter.rows, evolving: s.cutter.windows > 1,
	}
	s.mix = roughMix
	if o.Kind.Recipe.Calm {
		s.mix = calmMix
	}
	if !fresh { // a model that is being adapted is to learn this patient's seizures
		s.mix.synthetic = 0
	}
	// A scene of one window costs little, but its graphs cost the cube of its leads.
	s.scenes, s.ictal, s.mostLeads = 26, 12, 12
	if s.evolving {
		s.scenes, s.ictal, s.mostLeads = 16, 8, kernel.Lanes
	}
	s.restless = c.restless(s.dice, s.length)
	return s, nil
}

// draw returns a batch that is valid until the next call.
func (s *sampler) draw() *model.Batch {
	b := &s.batch
	b.Ictal, b.Unknown, b.Run = b.Ictal[:0], b.Unknown[:0], s.cutter.windows
	for i := range s.scenes {
		s.compose(i < s.ictal)
		s.cutter.cut(&s.stretch, func(in *model.Input, from int) {
			if len(b.Inputs) == len(b.Ictal) {
				b.Inputs = append(b.Inputs, new(model.Input))
			}
			b.Inputs[len(b.Ictal)].Copy(in)
			ictal, known := s.label(from, from+s.cutter.window)
			target := float32(0)
			if ictal {
				target = 1
			}
			b.Ictal, b.Unknown = append(b.Ictal, target), append(b.Unknown, !known)
		})
	}
	return b
}

// mine finds the backgrounds and the machinery that the model so far takes most for seizures, for later scenes to use more
// often. It reads a share of what the given steps have trained on, which bounds its cost.
func (s *sampler) mine(m *model.Trained, steps int) {
	r := newReader(m)
	s.hard = hardest(steps*s.scenes/4, func() (*stretch, []float32) {
		background := s.anyone().draw(s.dice).excerpt(s.dice, r.rows*5/4+4)
		return background, r.read(&stretch{background.rows[:min(r.rows, len(background.rows))], background.leads})
	})
	s.hardMachinery = hardest(min(steps*s.scenes/4, len(s.props.machinery)), func() (*stretch, []float32) {
		machinery, background := pick(s.dice, s.props.machinery)(), s.cast.others.draw(s.dice).draw(s.dice)
		s.open(r.rows, background)
		for _, layer := range []*stretch{background, machinery} {
			s.fill(0, r.rows, s.samples(0.5), 1, func() *stretch { return layer })
		}
		return machinery, r.read(&s.stretch)
	})
}

// hardest keeps the eighth of some tries that got the highest logits.
func hardest(tries int, try func() (*stretch, []float32)) (kept []*stretch) {
	type tried struct {
		*stretch
		logit float32
	}
	all := make([]tried, tries)
	for i := range all {
		s, logits := try()
		all[i].stretch = s
		all[i].logit, _ = nn.TopQuarter(logits)
	}
	slices.SortStableFunc(all, func(a, b tried) int { return cmp.Compare(b.logit, a.logit) })
	for _, t := range all[:tries/8] {
		kept = append(kept, t.stretch)
	}
	return kept
}
