package daemon

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/ward/clips"
)

func (d *Daemon) keepClips(ctx context.Context) {
	count := promauto.With(d.metrics.registry).NewCounterVec(prometheus.CounterOpts{
		Name: "ictal_clips_total", Help: "Seizure alerts whose EEG was kept to its end, or was lost.",
	}, []string{"result"})
	keeper := clips.Keeper{
		Store: d.store, Log: d.log,
		Timing:  func() dsp.Timing { return d.plan.Load().Frames },
		Problem: func(message string) { d.notices.problem("clips", message) },
		Count:   func(result string) { count.WithLabelValues(result).Inc() },
	}
	keeper.Run(ctx)
}
