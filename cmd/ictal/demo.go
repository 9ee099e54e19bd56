package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/ictal/ictal/internal/sources/replay"
	"github.com/ictal/ictal/internal/ward/daemon"
	"github.com/ictal/ictal/stream"
)

type demoFlags struct {
	scoringFlags
	beds    int
	speed   float64
	history time.Duration
}

func demoCommand() *cobra.Command {
	var f demoFlags
	cmd := &cobra.Command{
		Use:   "demo [FILE.edf ...]",
		Short: "Run a whole ward in one process, simulated or from recordings",
		Long: "Run a daemon, its NATS server and a ward's monitors in one process, and print the alerts.\n" +
			"The beds are simulated, or play the given recordings. Nothing is kept afterwards, and nobody is paged.\n" +
			"Of a settings file it takes the scoring, http and nats.listen.",
		Example: "  ictal demo\n  ictal demo night.edf morning.edf",
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), args) },
	}
	f.addTo(cmd)
	cmd.Flags().IntVar(&f.beds, "beds", 4, "how many beds to simulate")
	cmd.Flags().Float64Var(&f.speed, "speed", 1, "multiple of real time")
	cmd.Flags().DurationVar(&f.history, "history", 3*time.Hour, "how much simulated history the third bed starts with; 0 for none")
	return cmd
}

func (f *demoFlags) run(ctx context.Context, files []string) error {
	if f.beds < 1 || f.beds > 1000 {
		return wrongCall("--beds is %d; write 1 to 1000", f.beds)
	}
	if f.history != 0 && (f.history < 30*time.Minute || f.history > 24*time.Hour) {
		return wrongCall("--history is %v; write 30m to 24h, or 0", f.history)
	}
	if err := checkSpeed(f.speed); err != nil {
		return err
	}
	c, err := f.settings()
	if err != nil {
		return err
	}
	ward := replay.SimulatedWard(f.beds)
	if f.beds >= 3 && f.history > 0 {
		ward.AddNight("sim-3", f.history)
	}
	if len(files) > 0 {
		if ward, err = replay.RecordedWard(files); err != nil {
			return err
		}
	}
	d, err := daemon.StartScratch(ctx, c, true, newLogger("warn"))
	if err != nil {
		return err
	}
	defer d.Stop()
	client, err := stream.Connect(d.NATSURL, "")
	if err != nil {
		return err
	}
	defer client.Close()

	fmt.Fprintf(os.Stderr, "Ictal is research software, not a medical device.\n\n%s\n", ward.Story)
	fmt.Fprintf(os.Stderr, "Ward page: %s\nNATS:      %s\nCtrl-C stops the demo.\n\n", d.PageURL, d.NATSURL)
	began := time.Now().Add(-time.Second)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return watch(ctx, client, "", false, began) })
	group.Go(func() error { return ward.Play(ctx, client, f.speed, warn) })
	if err := group.Wait(); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}
