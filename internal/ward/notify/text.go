package notify

import (
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/stream"
)

var endings = map[string]string{
	"ended": "ended", "signal_lost": "can no longer be followed, because the signal was lost",
	"new_session": "can no longer be followed, because the monitor restarted", "discharged": "was closed by a discharge",
}

// describe words an event for a phone. It holds no note, which may say anything of the patient.
func describe(name string, a *stream.Alert, patient string, after time.Duration) string {
	clock := func(t time.Time) string { return t.Local().Format(time.TimeOnly) }
	who, what := a.Bed, subject(a)
	if patient != "" {
		who += " (" + patient + ")"
	}
	var news string
	switch {
	case name == acknowledged:
		news = fmt.Sprintf("%s acknowledged by %s", what, a.Acknowledged.By)
	case !a.Firing() && a.Kind == "signal" && a.Resolution == "ended":
		news = fmt.Sprintf("the fault from %s (%s) cleared at %s", clock(a.Onset), what, clock(a.Ended))
	case !a.Firing():
		news = fmt.Sprintf("%s from %s %s at %s", what, clock(a.Onset), endings[a.Resolution], clock(a.Ended))
	case a.Kind == "signal":
		news = fmt.Sprintf("%s since %s. %s", what, clock(a.Onset), strings.TrimPrefix(a.Message, "Not being scored. "))
	case len(a.Channels) > 0:
		news = fmt.Sprintf("%s since %s, strongest at %s", what, clock(a.Onset), a.Channels[0])
	default:
		news = fmt.Sprintf("%s since %s", what, clock(a.Onset))
	}
	if name == raised && after > 0 {
		news += fmt.Sprintf(" (not acknowledged for %v)", after)
	}
	return text.Line(who + ": " + news)
}

func subject(a *stream.Alert) string {
	switch {
	case a.Reason == "seizure":
		return "possible seizure"
	case a.Reason == "prolonged":
		return "possible prolonged seizure"
	case a.Reason == "status":
		return "possible status epilepticus"
	case a.Priority == "medium" && a.Firing():
		return "not being scored"
	}
	return "signal fault " + a.Reason
}

func link(page string, a *stream.Alert) string {
	if page == "" {
		return ""
	}
	return strings.TrimSuffix(page, "/") + "/#/alert/" + url.PathEscape(a.ID)
}
