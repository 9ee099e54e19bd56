package detector

import "time"

func (p *Pipeline) followSeizure(end mark, score float64) {
	s := &p.state
	began, over := s.Trigger.step(p.settings.Rules.Seizure, p.signal, end, score)
	if began {
		a := Alert{Kind: kindSeizure, Reason: kindSeizure, Priority: high, Score: s.Trigger.Mean, Channels: p.scoring.mostRhythmic()}
		if a.Message = "Possible seizure"; len(a.Channels) > 0 {
			a.Message += ", strongest at " + a.Channels[0]
		}
		s.Seizure = p.raise(a, s.Trigger.Onset, end)
	}
	if over {
		p.closeSeizure(ended, end)
	}
	p.followBurden(end)
}

func (p *Pipeline) closeSeizure(resolution string, now mark) {
	s := &p.state
	if s.Seizure != nil {
		s.Seizure.Score = s.Trigger.Peak
	}
	p.resolve(&s.Seizure, resolution, s.Trigger.End, now)
	p.resolve(&s.Prolonged, resolution, s.Trigger.End, now)
}

// checkSignalLost closes a seizure that has gone unscored for too long, without claiming that it stopped.
func (p *Pipeline) checkSignalLost(now mark) {
	s := &p.state
	if lost := p.settings.Rules.Seizure.SignalLost.Seconds(); s.EverScored && now.Seconds-s.Scored >= lost {
		at := now.plus(s.Scored + lost - now.Seconds)
		p.closeSeizure(signalLost, at)
		p.resolve(&s.Status, signalLost, s.Trigger.End, at)
		s.Trigger.reset()
	}
}

func seconds(s float64) time.Duration {
	return time.Duration(s * float64(time.Second)).Round(100 * time.Millisecond)
}
