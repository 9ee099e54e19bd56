package detector

import (
	"slices"

	"github.com/ictal/ictal/dsp"
)

// Adviser knows something of a bed's patient that the general models do not.
type Adviser interface {
	// Advise returns the log-odds to add to the score of the latest windows. It reports false if it does not apply.
	Advise(session string, signal dsp.Signal, banks []*dsp.Window) (logOdds float64, ok bool)
}

// Advised returns a score with advice added, and the advice that was taken, as a probability: 0.5 is none. A score that
// has reached Threshold is never lowered, so no advice can silence a plain seizure.
func (r SeizureRule) Advised(score, advice float64) (advised, taken float64) {
	if advice == 0 || advice < 0 && score >= r.Threshold {
		return score, 0.5
	}
	return logistic(logOdds(score) + advice), logistic(advice)
}

func (p *Pipeline) takeAdvice(session string) {
	p.score.Patient = 0
	if p.settings.Adviser == nil {
		return
	}
	group := slices.IndexFunc(p.settings.Ensemble.groups, func(g *group) bool { return g.signal == p.signal })
	if advice, ok := p.settings.Adviser.Advise(session, p.signal, p.scoring.windowers[group].Windows()); ok {
		p.score.Score, p.score.Patient = p.settings.Rules.Seizure.Advised(p.score.Score, advice)
	}
}
