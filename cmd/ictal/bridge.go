package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/internal/files/text"
	"github.com/ictal/ictal/internal/sources/bridge"
	"github.com/ictal/ictal/internal/sources/lsl"
	"github.com/ictal/ictal/internal/volts"
)

func bridgeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bridge",
		Short: "Publish live EEG from an amplifier, a growing file or a pipe",
		Long: "Publish live EEG from an amplifier, a growing file or a pipe, as one bed.\n" +
			"While the server is away, a bridge keeps up to five minutes of EEG, and sends it afterwards.",
		Example: "  ictal bridge lsl --bed icu-1\n  ictal bridge edf recordings --bed icu-1\n  ./amplifier | ictal bridge stdin --bed icu-1 --rate 256 --channels C3,P3",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return wrongCall("name the source: lsl, edf or stdin") },
	}
	cmd.AddCommand(bridgeLSLCommand(), bridgeEDFCommand(), bridgeStdinCommand())
	return cmd
}

// bridgeFlags are those of every bridge.
type bridgeFlags struct {
	natsFlags
	bed, channels string
}

func (f *bridgeFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.bed, "bed", "", "the bed's `ID`")
	cmd.Flags().StringVar(&f.channels, "channels", "", "the channels' `LABELS` in order, with commas between; - leaves one out")
	f.natsFlags.addTo(cmd)
}

// lastWords is how long a bridge that has been stopped waits for the server to confirm the rest.
const lastWords = 3 * time.Second

func (f *bridgeFlags) run(ctx context.Context, source func(*bridge.Bridge) error) error {
	if f.bed == "" {
		return wrongCall("--bed is missing; name the bed that this EEG is from")
	}
	if err := checkBed(f.bed); err != nil {
		return err
	}
	client, err := f.connect()
	if err != nil {
		return err
	}
	defer client.Close()
	tell := func(news string) {
		fmt.Fprintf(os.Stderr, "%s %s: %s\n", time.Now().Format(time.TimeOnly), f.bed, text.Line(news))
	}
	publisher, err := client.NewPublisher(f.bed, tell)
	if err != nil {
		return err
	}
	b := &bridge.Bridge{To: publisher, Tell: tell}
	if f.channels != "" {
		b.Channels = strings.Split(strings.ReplaceAll(f.channels, ", ", ","), ",")
	}
	err = source(b)
	closing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(lastWords, cancel) })()
	return cmp.Or(err, publisher.Close(closing))
}

func addUnitFlags(cmd *cobra.Command, unit *string, scale *float64, usual string) {
	cmd.Flags().StringVar(unit, "unit", "", "the values' `UNIT`: V, mV, uV or nV (default: "+usual+")")
	cmd.Flags().Float64Var(scale, "scale", 1, "units for each count")
}

func checkUnit(unit string, scale float64) error {
	if _, ok := volts.Microvolts(unit); !ok {
		return wrongCall("--unit is %q; write V, mV, uV or nV, and give the size of a count with --scale", unit)
	}
	if scale == 0 || math.IsNaN(scale) || math.IsInf(scale, 0) {
		return wrongCall("--scale is %g; write the units for each count", scale)
	}
	return nil
}

func bridgeLSLCommand() *cobra.Command {
	var f bridgeFlags
	var o bridge.LSL
	var list bool
	cmd := &cobra.Command{
		Use:     "lsl --bed ID",
		Short:   "Publish a Lab Streaming Layer stream",
		Long:    "Publish a Lab Streaming Layer stream. It waits for one that is not there yet, and takes up one that restarts.",
		Example: "  ictal bridge lsl --list\n  ictal bridge lsl --bed icu-1\n  ictal bridge lsl --bed icu-1 --name obci_eeg1 --peer 10.0.0.7 --channels Fp1,F7,T7,P7",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if list {
				return listStreams(cmd.Context(), o.Peer)
			}
			if err := checkUnit(o.Unit, o.Scale); err != nil {
				return err
			}
			return f.run(cmd.Context(), func(b *bridge.Bridge) error { return b.LSL(cmd.Context(), o) })
		},
	}
	cmd.Flags().StringVar(&o.Name, "name", "", "the stream's `NAME` (default: the only one of type EEG)")
	cmd.Flags().StringVar(&o.Peer, "peer", "", "ask only this `HOST`, with no broadcast or multicast")
	cmd.Flags().BoolVar(&list, "list", false, "print the streams, and exit")
	addUnitFlags(cmd, &o.Unit, &o.Scale, "the stream's own")
	f.addTo(cmd)
	return cmd
}

func listStreams(ctx context.Context, peer string) error {
	streams, err := lsl.Resolve(ctx, peer, 2*bridge.SearchTime)
	if err != nil {
		return err
	}
	if len(streams) == 0 {
		fmt.Println("No stream answered. Start the amplifier's program, and name its host with --peer if a router or a firewall lies between.")
		return nil
	}
	table := newTable()
	fmt.Fprintln(table, "name\ttype\thost\tchannels\tHz\tformat\tlabels")
	for _, s := range streams {
		s, _ = lsl.Describe(ctx, s) // the rest is worth showing without labels
		var labels []string
		for _, c := range s.Channels {
			labels = append(labels, cmp.Or(c.Label, c.Name))
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%g\t%s\t%s\n", text.Line(s.Name), text.Line(s.Type), s.Host, s.Count, s.Rate, text.Line(s.Format), text.Line(strings.Join(labels, ",")))
	}
	return table.Flush()
}

func bridgeEDFCommand() *cobra.Command {
	var f bridgeFlags
	cmd := &cobra.Command{
		Use:     "edf PATH --bed ID",
		Short:   "Publish an EDF or BDF file as it is being written",
		Long:    "Publish an EDF or BDF file as it is being written, from its last minute on. In a folder, it follows the newest file.",
		Example: "  ictal bridge edf now.edf --bed icu-1\n  ictal bridge edf recordings --bed icu-1",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.run(cmd.Context(), func(b *bridge.Bridge) error { return b.EDF(cmd.Context(), args[0]) })
		},
	}
	f.addTo(cmd)
	return cmd
}

func bridgeStdinCommand() *cobra.Command {
	var f bridgeFlags
	var p bridge.Pipe
	cmd := &cobra.Command{
		Use:   "stdin --bed ID --rate HZ --channels A,B",
		Short: "Publish the numbers that another program prints",
		Long: "Publish the numbers that another program prints: one sample of every channel at a time, and in csv a line for each.\n" +
			"It ends when the input has, and the server has stored it all.",
		Example: "  python3 amplifier.py | ictal bridge stdin --bed icu-1 --rate 256 --channels C3,P3\n" +
			"  ./amplifier | ictal bridge stdin --bed icu-1 --rate 250 --channels C3,P3 --format i16le --scale 0.1",
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case !(p.Rate >= bridge.MinRate && p.Rate <= bridge.MaxRate):
				return wrongCall("--rate is %g; write the samples in a second, from %d to %d", p.Rate, bridge.MinRate, bridge.MaxRate)
			case !slices.Contains(bridge.Formats, p.Format):
				return wrongCall("--format is %q; write one of %s", p.Format, strings.Join(bridge.Formats, ", "))
			case slices.Contains(strings.Split(f.channels, ","), ""):
				return wrongCall("--channels has an empty label; name each column, with - for one to leave out")
			}
			if err := checkUnit(p.Unit, p.Scale); err != nil {
				return err
			}
			return f.run(cmd.Context(), func(b *bridge.Bridge) error {
				b.Tell(fmt.Sprintf("reading standard input as %s at %g Hz: %s", p.Format, p.Rate, strings.Join(b.Channels, ", ")))
				return b.Pipe(cmd.Context(), os.Stdin, p)
			})
		},
	}
	cmd.Flags().Float64Var(&p.Rate, "rate", 0, "samples in a second, in `HZ`")
	cmd.Flags().StringVar(&p.Format, "format", "csv", strings.Join(bridge.Formats, ", "))
	addUnitFlags(cmd, &p.Unit, &p.Scale, "uV")
	f.addTo(cmd)
	_ = cmd.MarkFlagRequired("rate")
	_ = cmd.MarkFlagRequired("channels")
	return cmd
}
