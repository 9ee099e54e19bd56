package replay

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

const simulatedNurse = "Simulated nurse"

// AddNight gives a bed a patient who has been there for some hours: with three seizures, a drug, a loose electrode and a
// spell off the monitor. It is all played, scored and reviewed as any other EEG is, only faster.
func (w *Ward) AddNight(bed string, length time.Duration) {
	w.Story += fmt.Sprintf("  %s starts with %g hours of simulated history, which fill in within a minute. See its trends and its report.\n", bed, length.Hours())
	w.beds[bed] = func(ctx context.Context, m *Monitor) error {
		m.Past = length
		if _, err := m.Client.Admit(ctx, bed, "Simulated patient", simulatedNurse); err != nil {
			return err
		}
		if err := m.begin(ctx); err != nil {
			return err
		}
		group, ctx := errgroup.WithContext(ctx)
		group.Go(func() error { return m.playNight(ctx) })
		group.Go(func() error { return m.reviewNight(ctx) })
		return group.Wait()
	}
}

func (m *Monitor) playNight(ctx context.Context) (err error) {
	p, night := simulate.NewPatient(2, "", time.Time{}), m.Past.Seconds()
	p.Loose = simulate.Episode{From: 0.1 * night, Seconds: 0.03 * night}
	for second := 0.0; err == nil && second < night; second++ {
		if second < 0.6*night {
			p.Seizure = simulate.Episode{From: 0.25 * night, Seconds: 45 + 60*second/night, Every: 0.13 * night}
		} else {
			p.Seizure = simulate.Episode{}
		}
		if f := p.Next(simulate.Rate); second < 0.75*night || second > 0.8*night {
			err = m.send(ctx, f)
		} else {
			m.allowed = second + lead
		}
	}
	return errors.Join(err, m.play(ctx, p))
}

// reviewNight confirms the first two seizures, gives a drug after the second, and leaves the third's verdict to the viewer.
func (m *Monitor) reviewNight(ctx context.Context) error {
	seen := 0
	return m.Client.Watch(ctx, m.Bed, stream.Watcher{Alert: func(a stream.Alert) {
		if !a.Awaiting() || a.Raised.After(m.start.Add(m.Past)) {
			return
		}
		seen++
		review := stream.Acknowledgement{By: simulatedNurse}
		if seen <= 2 {
			review.Verdict, review.Note = "seizure", "left arm jerking (simulated)"
		}
		_, err := m.Client.Acknowledge(ctx, a.ID, review)
		if seen == 2 && err == nil {
			_, err = m.Client.Mark(ctx, stream.Mark{Bed: m.Bed, By: simulatedNurse, Kind: "drug", Onset: a.Raised, Note: "lorazepam 2 mg (simulated)"})
		}
		if err != nil && ctx.Err() == nil {
			m.Warn(err.Error())
		}
	}})
}
