package patient

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
)

// The least that can be learned from, in seconds of usable windows.
const (
	leastBackground = 10
	leastEvent      = 2.5
)

// ErrNoBackground passes once more EEG has come.
var ErrNoBackground = errors.New("too little of the patient's ordinary EEG is stored to compare with; about 20 s is needed")

// Quiet is a stretch of background, with the general models' scores of the windows that end at some seconds.
type Quiet struct {
	Stretch
	Ends, Scores []float64
}

// Lesson gathers what a model is fitted to.
type Lesson struct {
	signal dsp.Signal
	rule   detector.SeizureRule
	leads  []string

	background, refuted, seizures [][]float64
	seen                          []passage
	// early and late are the halves of each refuted alert.
	early, late [][]float64
}

// passage is background in the order that it came, for the alert rule to be tried on.
type passage struct {
	ends, scores []float64
	features     [][]float64 // nil where too few leads were usable
}

// NewLesson starts one from the patient's background, oldest first.
func NewLesson(settings detector.Settings, background []Quiet) (*Lesson, error) {
	l := &Lesson{signal: settings.Ensemble.Signal(), rule: settings.Rules.Seizure}
	l.leads = steadyLeads(background, int(piece/l.signal.Hop))
	for _, q := range background {
		var p passage
		for _, w := range q.windows {
			x := w.powers.features(l.leads, nil)
			if x != nil {
				l.background = append(l.background, x)
			}
			if i := sort.SearchFloat64s(q.Ends, w.end-l.signal.Hop/2); i < len(q.Ends) && q.Ends[i] <= w.end+l.signal.Hop/2 {
				p.ends, p.scores, p.features = append(p.ends, w.end), append(p.scores, q.Scores[i]), append(p.features, x)
			}
		}
		l.seen = append(l.seen, p)
	}
	if l.seconds(l.background) < leastBackground {
		return nil, ErrNoBackground
	}
	return l, nil
}

// steadyLeads names those that were usable in at least half of the latest windows, so that they are the present montage.
func steadyLeads(background []Quiet, latest int) (leads []string) {
	counts, windows := map[string]int{}, 0
	for _, q := range slices.Backward(background) {
		for _, w := range slices.Backward(q.windows) {
			if len(w.powers) == 0 || windows == latest {
				continue
			}
			windows++
			for lead := range w.powers {
				counts[lead]++
			}
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(counts)), func(lead string) bool { return 2*counts[lead] < windows })
}

func (l *Lesson) seconds(windows [][]float64) float64 { return float64(len(windows)) * l.signal.Hop }

// CheckLength says why an event is too short to learn from.
func CheckLength(signal dsp.Signal, event Span) error {
	if least := signal.Window + leastEvent - signal.Hop; event.Seconds() < least {
		return fmt.Errorf("it lasts %.3g s, and at least %g s is needed", event.Seconds(), least)
	}
	return nil
}

// Add takes a seizure, or else an alert that was not one. An error says why it is of no use.
func (l *Lesson) Add(s Stretch, seizure bool) error {
	if err := CheckLength(l.signal, s.Span); err != nil {
		return err
	}
	var usable [][]float64
	anyLead := 0
	for _, w := range s.windows {
		if x := w.powers.features(l.leads, nil); x != nil {
			usable = append(usable, x)
		}
		anyLead += min(1, len(w.powers))
	}
	switch enough := leastEvent - l.signal.Hop; {
	case float64(anyLead)*l.signal.Hop < enough:
		return errors.New("its leads were flat, off or missing")
	case l.seconds(usable) < enough:
		return errors.New("too few of the bed's present leads were usable in it, or the montage has changed")
	case seizure:
		l.seizures = append(l.seizures, usable...)
	default:
		l.refuted = append(l.refuted, usable...)
		l.early, l.late = append(l.early, usable[:len(usable)/2]...), append(l.late, usable[len(usable)/2:]...)
	}
	return nil
}

const (
	// Neutral lies at least halfway to the seizures, and above nearly all that was not one.
	leastNeutral  = 0.5
	underNeutral  = 0.95
	mostNeutral   = 0.8
	neutralStride = 0.05
)

// Fit makes the model. It gives none that would raise more alerts on the background than the general models do alone.
func (l *Lesson) Fit() (*Model, error) {
	if len(l.seizures) == 0 {
		return nil, errors.New("no confirmed seizure could be learned from")
	}
	m := &Model{Signal: l.signal, Leads: l.leads, Neutral: leastNeutral}
	var err error
	if m.Centre, m.Weights, err = regress(l.seizures, l.background, l.refuted); err != nil {
		return nil, err
	}
	if m.Neutral = max(m.Neutral, m.quantile(l.background, underNeutral)); m.Neutral > mostNeutral {
		return nil, errAlike
	}
	if m.Neutral = max(m.Neutral, m.quantile(l.refuted, underNeutral)); m.Neutral > mostNeutral || l.contradicts() {
		return nil, errors.New("the verdicts contradict each other: alerts that were judged not to be seizures look like those that were")
	}
	for ; m.Neutral <= mostNeutral; m.Neutral += neutralStride {
		if !slices.ContainsFunc(l.seen, func(p passage) bool { return l.addsAlerts(m, p) }) {
			return m, nil
		}
	}
	return nil, errors.New("it would raise alerts on EEG that has no seizure on record; if others were missed, mark them too")
}

// contradicts reports whether the false alerts cannot be told from the seizures. It goes by windows that a fit has not
// seen, because noise alone can part those that it has.
func (l *Lesson) contradicts() bool {
	if len(l.early) == 0 {
		return false
	}
	centre, weights, err := regress(l.seizures, l.background, l.early)
	return err != nil || (&Model{Centre: centre, Weights: weights}).quantile(l.late, underNeutral) > mostNeutral
}

func (m *Model) quantile(windows [][]float64, share float64) float64 {
	if len(windows) == 0 {
		return math.Inf(-1)
	}
	z := make([]float64, len(windows))
	for i, x := range windows {
		z[i] = m.likeness(x)
	}
	slices.Sort(z)
	return z[int(share*float64(len(z)-1))]
}

func (l *Lesson) addsAlerts(m *Model, p passage) bool {
	advised := slices.Clone(p.scores)
	for i, x := range p.features {
		if x != nil {
			advised[i], _ = l.rule.Advised(p.scores[i], m.advice(x))
		}
	}
	return len(l.rule.Events(l.signal, p.ends, advised)) > len(l.rule.Events(l.signal, p.ends, p.scores))
}
