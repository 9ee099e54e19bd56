package replay

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/recording"
	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

// Ward is monitors to play together.
type Ward struct {
	// Story tells a viewer what to expect.
	Story string
	beds  map[string]func(context.Context, *Monitor) error
}

// SimulatedWard has quiet beds, and in every twenty one with seizures and one with a loose electrode.
func SimulatedWard(beds int) *Ward {
	w := &Ward{beds: map[string]func(context.Context, *Monitor) error{}}
	w.Story = fmt.Sprintf("This ward is simulated: none of its EEG is a patient's. Beds: %d.\n", beds) +
		"  sim-1 has a seizure from 0:05 to 0:45, and again every 3 minutes.\n"
	if beds > 1 {
		w.Story += "  sim-2 loses an electrode from 0:15 to 1:00.\n"
	}
	for i := range beds {
		p := simulate.NewPatient(uint64(i), "", time.Time{})
		switch later := float64(i / 20 * 15); i % 20 {
		case 0:
			p.Seizure = simulate.Episode{From: 5 + later, Seconds: 40, Every: 180}
		case 1:
			p.Loose = simulate.Episode{From: 15 + later, Seconds: 45, Every: 180}
		}
		w.beds[fmt.Sprint("sim-", i+1)] = func(ctx context.Context, m *Monitor) error { return m.Simulated(ctx, p) }
	}
	return w
}

// RecordedWard has a bed for each recording, which plays once.
func RecordedWard(paths []string) (*Ward, error) {
	w := &Ward{Story: "Each bed plays a recording once, and then raises no_data.\n", beds: map[string]func(context.Context, *Monitor) error{}}
	for i, path := range paths {
		f, err := recording.Open(path, func(string) {}) // playing it gives the warnings
		if err != nil {
			return nil, err
		}
		_, err = f.Select(dsp.Longitudinal)
		if f.Close(); err != nil {
			return nil, err
		}
		bed := fmt.Sprint("bed-", i+1)
		w.Story += fmt.Sprintf("  %s: %s\n", bed, text.Line(path))
		w.beds[bed] = func(ctx context.Context, m *Monitor) error {
			_, err := m.File(ctx, path)
			return err
		}
	}
	return w, nil
}

// Play runs every monitor until it is done, or one fails.
func (w *Ward) Play(ctx context.Context, client *stream.Client, speed float64, warn func(string)) error {
	group, ctx := errgroup.WithContext(ctx)
	for bed, play := range w.beds {
		group.Go(func() error { return play(ctx, &Monitor{Client: client, Bed: bed, Speed: speed, Warn: warn}) })
	}
	return group.Wait()
}
