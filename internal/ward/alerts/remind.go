package alerts

import "time"

// reminder publishes each high-priority alert of this daemon's beds again until someone acknowledges it. When the daemon
// takes up a bed, it also repeats the bed's other open alerts once, in case the last one died before they got out.
type reminder struct {
	Options
	sent map[string]sending // by id
}

type sending struct {
	revision int
	at       time.Time
}

func (r *reminder) remind(open []entry) {
	next := map[string]sending{}
	for _, e := range open {
		since := r.HeldSince(e.Bed)
		if since.IsZero() {
			continue
		}
		last, known := r.sent[e.ID]
		inherited := e.seen.Before(since) && (!known || last.at.Before(since))
		if last.revision != e.Revision {
			last = sending{e.Revision, time.Now()}
		}
		if inherited || e.Awaiting() && time.Since(last.at) >= r.Repeat()-250*time.Millisecond {
			_ = r.Store.Announce(e.Alert) // if NATS is down, so are the heartbeats
			last.at = time.Now()
		}
		next[e.ID] = last
	}
	r.sent = next
}
