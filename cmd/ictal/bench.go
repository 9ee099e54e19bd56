package main

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/ward/bench"
)

type benchFlags struct {
	scoringFlags
	beds, seconds int
	json          bool
}

func benchCommand() *cobra.Command {
	var f benchFlags
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Find how many beds this machine holds",
		Long: "Feed simulated beds (19 channels, 256 Hz, 8 binary frames a second) through a daemon and its NATS server, in ever larger wards.\n" +
			"A ward is held if every window is scored, and 99% of scores are out within 100 ms of their last frame.\n" +
			"The exit status is 1 if no ward is held.\n" +
			"It takes a few minutes and every core, so do not run it beside a daemon that is watching patients.",
		Example: "  ictal bench\n  ictal bench --beds 200 --json",
		Args:    takes(0, 0),
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd.Context()) },
	}
	f.addTo(cmd)
	cmd.Flags().IntVar(&f.beds, "beds", 0, "run only a ward of this size")
	cmd.Flags().IntVar(&f.seconds, "seconds", 15, "how long each ward is measured")
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON")
	return cmd
}

type benchResult struct {
	Cores   int            `json:"cores"`
	Kernels string         `json:"kernels"`
	Models  []string       `json:"models"`
	Held    int            `json:"beds_held"`
	Trials  []*bench.Trial `json:"trials"`
}

func (f *benchFlags) run(ctx context.Context) error {
	if f.beds < 0 || f.beds > 100_000 || f.seconds < 5 || f.seconds > 86400 {
		return wrongCall("--beds must be at most 100000, and --seconds from 5 to 86400")
	}
	p, err := f.plan()
	if err != nil {
		return err
	}
	result := benchResult{Cores: runtime.GOMAXPROCS(0), Kernels: kernel.Name(), Models: p.Settings("").Ensemble.Names()}
	run := func(beds int) (*bench.Trial, error) {
		fmt.Fprintf(os.Stderr, "running %d beds\n", beds)
		t, err := bench.Run(ctx, p.Config, beds, time.Duration(f.seconds)*time.Second, newLogger("error"))
		result.Trials = append(result.Trials, t)
		return t, err
	}
	var shown *bench.Trial
	if f.beds > 0 {
		shown, err = run(f.beds)
	} else {
		shown, err = bench.Search(run)
	}
	if err != nil {
		return err
	}
	if shown == nil {
		shown = result.Trials[len(result.Trials)-1]
	} else if shown.Held {
		result.Held = shown.Beds
	}
	if f.json {
		err = printJSON(result)
	} else {
		err = result.print(shown)
	}
	if err != nil || shown.Held {
		return err
	}
	return fmt.Errorf("a ward of %d was not held: %s; stop other work on this machine, or try fewer beds", shown.Beds, shown.Shortfall())
}

func (r *benchResult) print(shown *bench.Trial) error {
	table := newTable()
	fmt.Fprintf(table, "Cores: %d. Kernels: %s. Models: %s.\n\n", r.Cores, r.Kernels, strings.Join(r.Models, ", "))
	fmt.Fprintln(table, "beds\theld\tmissing\tlatency p50\tp90\tp99\tmax\tcores busy\tCPU a bed\tmemory\ta bed")
	for _, t := range r.Trials {
		l := t.Latency
		fmt.Fprintf(table, "%d\t%v\t%d of %d\t%.1f ms\t%.1f\t%.1f\t%.1f\t%.2f\t%.2f ms/s\t%.0f MB\t%.2f MB\n",
			t.Beds, t.Held, t.Missing, t.Windows, l.P50, l.P90, l.P99, l.Max, t.Cores, t.CPUPerBed, t.Memory, t.MemoryPerBed)
	}
	fmt.Fprintf(table, "\nstage, at %d beds\tshare\n", shown.Beds)
	for _, s := range shown.Stages {
		fmt.Fprintf(table, "%s\t%.0f%%\n", s.Name, 100*s.Share)
	}
	if shown.Held {
		fmt.Fprintf(table, "\nBeds held: %d\n", r.Held)
	}
	return table.Flush()
}
