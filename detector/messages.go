package detector

import (
	"fmt"
	"strings"

	"github.com/ictal/ictal/dsp"
)

// describe words a signal alert: what is wrong, and what to do.
func (p *Pipeline) describe(r reason, priority string) Alert {
	a, s := Alert{Kind: kindSignal, Reason: reasonNames[r], Priority: priority}, &p.state
	switch r {
	case noData:
		a.Message = "No EEG is arriving. Check the monitor and its network, or discharge the bed."
		if s.LongFrame > 0 {
			a.Message = fmt.Sprintf("The monitor sends %v of EEG at a time, so alerts come up to that late. Have it send a second or less.", seconds(s.LongFrame))
		}
	case gaps:
		a.Message = "Samples are missing. Check the monitor's network."
		if s.Gap > 0 && s.GapShare <= mostBridged {
			a.Message = fmt.Sprintf("%v of EEG is missing. Check the monitor's network.", seconds(s.Gap))
		}
	case badFrame:
		a.Message = "The monitor sent a frame that cannot be read: " + s.Faults[badFrame].Detail
	case montage:
		a.Channels, a.Message = p.describeMontage()
	case leadsOff, amplitude, stale:
		a.Channels, a.Message = p.describeLeads(r)
	case wrongRate:
		rate := p.sequencer.Position().Rate
		a.Message = fmt.Sprintf("The monitor declares %g Hz but sends %.0f samples a second, so scores may be wrong. Correct its rate or its clock.",
			rate, rate*s.Clock.ratio())
	case conflict:
		a.Message = "Sessions are competing for this bed. Check that only one monitor uses its name, " +
			"that its session and rate stay the same, and that its index counts upwards."
		if s.Restarts.Brief >= 2 && s.Restarts.Last >= 1 {
			a.Message = fmt.Sprintf("The monitor restarts about every %v, and each restart loses %v of scores. ", seconds(s.Restarts.Last), seconds(p.signal.Window)) +
				"Check that its session and rate stay the same, and that only one monitor uses the bed's name."
		}
	case overload:
		a.Message = fmt.Sprintf("Scoring is %s behind the EEG. Check the monitor's network and the daemon's load.", s.Faults[overload].Detail)
	case reasons:
	}
	if priority == medium && r != overload {
		a.Message = "Not being scored. " + a.Message
	}
	return a
}

func (p *Pipeline) describeMontage() (lacking []string, message string) {
	if p.scoring == nil {
		return nil, "The monitor's channels lack some leads."
	}
	w := p.scoring.windowers[0]
	if len(w.Windows()) == 0 {
		cure := "Give them 10-20 names with the setting channels, or set montage: as_recorded."
		if p.settings.montage() == dsp.AsRecorded {
			cure = "None is labelled as EEG; rename those that are with the setting channels."
		}
		return nil, fmt.Sprintf("No lead can be made from the channels %s. %s", list(p.labels, 40), cure)
	}
	leads := p.scoring.leads
	return w.Lacking(), fmt.Sprintf("Scored on %d of %d leads: the monitor's channels do not give %s. If that is meant, set leads: %d for the bed.",
		leads, leads+len(w.Lacking()), list(w.Lacking(), 6), leads)
}

func (p *Pipeline) describeLeads(r reason) (names []string, message string) {
	var byFault [dsp.Stale + 1][]string
	if p.scoring != nil {
		p.scoring.eachLead(func(name string, fault dsp.Fault) {
			if r.covers(fault) {
				names, byFault[fault] = append(names, name), append(byFault[fault], name)
			}
		})
	}
	for fault, leads := range byFault {
		if len(leads) > 0 {
			message += fmt.Sprintf("Signal %v at %s. ", dsp.Fault(fault), list(leads, 6))
		}
	}
	level, faint := p.state.Gain.wrong()
	switch {
	case r == amplitude && faint:
		return names, message + fmt.Sprintf("The whole EEG is very faint, about %.1f µV, so a seizure may be missed. Unless it is truly suppressed, check the monitor's gain and unit.", level)
	case r == amplitude && level > 0:
		return names, message + fmt.Sprintf("The whole EEG is very strong, about %.0f µV, so alerts may be false. Look at it, and check the monitor's gain and unit.", level)
	case len(names) == 0:
		return nil, "The leads have recovered."
	case r == stale:
		return names, message + "The same samples keep coming, so this is not live EEG. Restart the monitor or its bridge."
	case r == amplitude:
		return names, message + "Check the monitor's unit and the electrodes."
	}
	return names, message + "Check the electrodes."
}

func list(names []string, most int) string {
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
