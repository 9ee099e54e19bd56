package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/sources/replay"
)

// BenchmarkTenPages scores 60 beds in real time, in turns with no page open and with ten. Nine make the requests of a
// bed's view, each for another bed, and the tenth keeps asking and never reads. They are not browsers, because those
// would take the daemon's cores.
func BenchmarkTenPages(b *testing.B) {
	const turn = 3 * time.Second
	d := testenv.Serve(b)
	client := testenv.Connect(b, d.NATS)
	ctx, stop := context.WithCancel(b.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { _ = replay.SimulatedWard(60).Play(ctx, client, 1, func(string) {}) })
	testenv.Eventually(b, "scores", func() bool { return d.Metric("ictal_windows_total") > 240 })

	type cost struct{ latency, windows, cpu float64 }
	measure := func(sum *cost, pages func()) {
		add := func(sign float64) {
			sum.latency += sign * d.Metric("ictal_score_latency_seconds_sum")
			sum.windows += sign * d.Metric("ictal_score_latency_seconds_count")
			sum.cpu += sign * d.Metric("process_cpu_seconds_total")
		}
		add(-1)
		pages()
		add(1)
	}
	var none, ten cost
	var asked [9]string
	for b.Loop() {
		measure(&none, func() { time.Sleep(turn) })
		measure(&ten, func() {
			stalled, err := net.Dial("tcp", strings.TrimPrefix(d.HTTP, "http://"))
			if err != nil {
				b.Fatal(err)
			}
			defer stalled.Close()
			fmt.Fprint(stalled, strings.Repeat("GET /api/ward HTTP/1.1\r\nHost: localhost\r\n\r\n", 500))
			var pages sync.WaitGroup
			for i := range asked {
				pages.Go(func() { viewBed(b, d, fmt.Sprint("sim-", i+1), &asked[i], turn) })
			}
			pages.Wait()
		})
	}
	for name, c := range map[string]cost{"no-pages": none, "ten-pages": ten} {
		b.ReportMetric(1000*c.latency/c.windows, "latency-ms/"+name)
		b.ReportMetric(100*c.cpu/turn.Seconds()/float64(b.N), "cpu-%/"+name)
	}
}

// viewBed polls as the page does. query says what the page already has.
func viewBed(b *testing.B, d *testenv.Daemon, bed string, query *string, span time.Duration) {
	poll := time.NewTicker(500 * time.Millisecond)
	defer poll.Stop()
	for range span / (500 * time.Millisecond) {
		var view struct {
			Epoch string
			Hops  []struct{ N int }
		}
		status, _ := d.Get("/api/ward")
		if _, body := d.Get("/api/beds/" + bed + *query); status != 200 || json.Unmarshal([]byte(body), &view) != nil {
			b.Errorf("the ward's status is %d, and the bed's answer %.100s", status, body)
		}
		if n := len(view.Hops); n > 0 {
			*query = fmt.Sprintf("?epoch=%s&after=%d", view.Epoch, view.Hops[n-1].N)
		}
		<-poll.C
	}
}
