package daemon

import (
	"context"
	"time"
)

// remind keeps the index fresh, and publishes each high-priority alert of this daemon's beds again until someone
// acknowledges it. When a daemon takes up a bed, it also repeats the bed's other open alerts once, in case the last
// one died before they got out.
func (d *Daemon) remind(ctx context.Context) {
	type sent struct {
		revision int
		at       time.Time
	}
	last, tenures := map[string]sent{}, make([]*tenure, len(d.partitions))
	for pause(ctx, 500*time.Millisecond) {
		try, cancel := context.WithTimeout(ctx, 4*attempt)
		err := d.index.Refresh(try)
		if cancel(); err != nil {
			continue
		}
		fresh, next := make([]bool, len(tenures)), map[string]sent{}
		for i, p := range d.partitions {
			t := p.tenure.Load()
			fresh[i], tenures[i] = t != tenures[i], t
		}
		for _, a := range d.index.Open("") {
			partition, s := d.store.Partition(a.Bed), last[a.ID]
			if tenures[partition] == nil {
				continue
			}
			if s.revision != a.Revision {
				s = sent{a.Revision, time.Now()}
			}
			inherited := fresh[partition] && d.index.StoredBefore(a.ID, tenures[partition].began)
			if inherited || a.Awaiting() && time.Since(s.at) >= d.plan.Load().Repeat-500*time.Millisecond {
				s.at, _ = time.Now(), d.store.Announce(a)
			}
			next[a.ID] = s
		}
		last = next
	}
}
