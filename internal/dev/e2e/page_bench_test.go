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
	"github.com/ictal/ictal/internal/ward/trends"
)

// BenchmarkTenPages has nine people watch a bed each, and a tenth page that keeps asking and never reads.
func BenchmarkTenPages(b *testing.B) {
	var asked [9]string
	besideSixtyBeds(b, func(d *testenv.Daemon) {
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
	}, nil)
}

// BenchmarkTenReaders has ten people page through stored EEG, at two pages a second each.
func BenchmarkTenReaders(b *testing.B) {
	besideSixtyBeds(b, func(d *testenv.Daemon) {
		var readers sync.WaitGroup
		for i := range 10 {
			readers.Go(func() {
				pace := time.NewTicker(500 * time.Millisecond)
				defer pace.Stop()
				for page := range turn / (500 * time.Millisecond) {
					from := time.Now().Add(-11*time.Second - page*time.Second).UnixMilli()
					if status, body := d.Get(fmt.Sprintf("/api/beds/sim-%d/eeg?from=%d", i+1, from)); status != 200 || !strings.Contains(body, "samples") {
						b.Errorf("%d %.100s", status, body)
					}
					<-pace.C
				}
			})
		}
		readers.Wait()
	}, func(d *testenv.Daemon) {
		testenv.Eventually(b, "25 s of EEG", func() bool { return d.Metric("ictal_windows_total") > 60*2*25 })
	})
}

// BenchmarkADayOfTrends loads one bed's 24 hours, from among those of 20 beds.
func BenchmarkADayOfTrends(b *testing.B) {
	const beds, epochs = 20, 24 * 360
	d := testenv.Serve(b, patient, "storage: {trends: {max_size: 256MiB}}")
	client, conn := testenv.Connect(b, d.NATS), testenv.Dial(b, d.NATS)
	seizing(40).send(b, client, "icu-0", 0, 40)
	testenv.Eventually(b, "trends", func() bool { return testenv.Stream(b, conn, "ictal_trends").CachedInfo().State.Msgs >= 3 })
	model, err := testenv.Stream(b, conn, "ictal_trends").GetMsg(b.Context(), 3)
	var epoch trends.Epoch
	if err != nil || !epoch.Decode(model.Data) {
		b.Fatal(err)
	}
	for i := range epochs {
		epoch.End = time.Now().Add(time.Duration(i-epochs) * 10 * time.Second).UnixMilli()
		for bed := range beds {
			if _, err := conn.Request(strings.Replace(model.Subject, "icu-0", fmt.Sprint("icu-", bed), 1), epoch.Encode(), testenv.Patience); err != nil {
				b.Fatal(err)
			}
		}
	}
	for b.Loop() {
		if status, body := d.Get("/api/beds/icu-0/record?hours=24"); status != 200 || strings.Count(body, "peak") < 500 {
			b.Fatalf("%d %.100s", status, body)
		}
	}
	b.ReportMetric(float64(testenv.Stream(b, conn, "ictal_trends").CachedInfo().State.Bytes)/beds/1e6, "MB/bed-day")
}

const turn = 3 * time.Second

// besideSixtyBeds scores 60 beds in real time, in turns without a load and with it. The loads are requests and not
// browsers, because those would take the daemon's cores. prepare may be nil.
func besideSixtyBeds(b *testing.B, load, prepare func(*testenv.Daemon)) {
	d := testenv.Serve(b, "storage: {frames: {max_size: 1GiB}}")
	client := testenv.Connect(b, d.NATS)
	ctx, stop := context.WithCancel(b.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { _ = replay.SimulatedWard(60).Play(ctx, client, 1, func(string) {}) })
	testenv.Eventually(b, "scores", func() bool { return d.Metric("ictal_windows_total") > 240 })
	if prepare != nil {
		prepare(d)
	}

	type cost struct{ latency, windows, cpu, seconds float64 }
	measure := func(sum *cost, pages func()) {
		add := func(sign float64) {
			sum.latency += sign * d.Metric("ictal_score_latency_seconds_sum")
			sum.windows += sign * d.Metric("ictal_score_latency_seconds_count")
			sum.cpu += sign * d.Metric("process_cpu_seconds_total")
		}
		add(-1)
		began := time.Now()
		pages()
		sum.seconds += time.Since(began).Seconds()
		add(1)
	}
	var without, with cost
	for b.Loop() {
		measure(&without, func() { time.Sleep(turn) })
		measure(&with, func() { load(d) })
	}
	for name, c := range map[string]cost{"without": without, "with": with} {
		b.ReportMetric(1000*c.latency/c.windows, "latency-ms/"+name)
		b.ReportMetric(100*c.cpu/c.seconds, "cpu-%/"+name)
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
