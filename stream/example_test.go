package stream_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/internal/ward/daemon"
	"github.com/ictal/ictal/stream"
)

// serve stands in for `ictal serve`: a daemon with its own NATS server, in this process.
func serve() (url string, stop func()) {
	d, err := daemon.StartScratch(context.Background(), config.Default(), false, slog.New(slog.DiscardHandler))
	check(err)
	return d.NATSURL, d.Stop
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// A monitor publishes each block of samples as it comes from the amplifier.
func Example_monitor() {
	url, stop := serve()
	defer stop()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	client, err := stream.Connect(url, "")
	check(err)
	defer client.Close()
	scores := make(chan stream.Score, 100)
	check(client.OnScore(ctx, "icu-1", func(s stream.Score) { scores <- s }))

	start := time.Now()
	amplifier := simulate.NewPatient(1, "", start)
	for second := range 10 {
		block := amplifier.Next(256)
		check(client.Publish("icu-1", &stream.Frame{
			Session: "admission-1", Index: int64(256 * second), Time: start.Add(time.Duration(second) * time.Second),
			Rate: 256, Unit: "uV", Channels: block.Channels, Samples: block.Samples,
		}))
	}

	select {
	case s := <-scores:
		fmt.Println(s.Bed, "is scored on", s.UsableLeads, "leads")
	case <-ctx.Done():
	}
	// Output: icu-1 is scored on 18 leads
}

// A pager follows the alerts of every bed, and acknowledges those that need it.
func Example_pager() {
	url, stop := serve()
	defer stop()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	client, err := stream.Connect(url, "")
	check(err)
	defer client.Close()

	// The seizure comes before the pager is watching. Watch catches up with it.
	patient := simulate.NewPatient(1, "admission-1", time.Now())
	patient.Seizure = simulate.Episode{From: 5, Seconds: 60}
	check(client.Publish("icu-1", (*stream.Frame)(patient.Next(50*simulate.Rate))))

	err = client.Watch(ctx, "", stream.Watcher{
		Alert: func(a stream.Alert) {
			if !a.Awaiting() {
				return
			}
			fmt.Println(a.Bed, a.Kind, a.State)
			seen, err := client.Acknowledge(ctx, a.ID, stream.Acknowledgement{By: "Kim", Verdict: "seizure"})
			check(err)
			fmt.Println("acknowledged by", seen.Acknowledged.By)
			cancel()
		},
		Silence: func(quiet time.Duration) {
			if quiet > 0 {
				log.Printf("no daemon for %v: nobody is being watched", quiet)
			}
		},
	})
	fmt.Println(err)
	// Output:
	// icu-1 seizure firing
	// acknowledged by Kim
	// context canceled
}
