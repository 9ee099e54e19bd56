package e2e

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

func TestRealSeizureRaisesOneAlertAndQuietEEGNone(t *testing.T) {
	t.Parallel()
	files := map[string]string{"seizing": realSeizure(t), "quiet": testenv.Data(t, "eegmat", "sub-adult00", "sub-adult00_task-awake_run-01_eeg.edf")}
	onEachServer(t, func(t *testing.T, serve func(...string) *testenv.Daemon) {
		db := testenv.NewInflux(t)
		d := serve(db.Settings())
		w := join(t, d.NATS)
		for bed, path := range files {
			run(t, 0, "replay", path, "--bed", bed, "--speed", "0", "--nats", d.NATS)
		}
		for bed, path := range files {
			windows := len(detect(t, path))
			testenv.Eventually(t, "every window", func() bool { return len(w.scoresOf(bed)) == windows })
			scores := w.scoresOf(bed)
			w.alert(bed, "no_data", func(a stream.Alert) bool { return a.Firing() && !a.Onset.Before(scores[windows-1].Time) })
			inInflux(t, db, bed, scores)
		}
		if got := ids(w.alertsOf("seizing", "seizure")); len(got) != 1 {
			t.Errorf("the seizure's alerts are %v, want one", got)
		}
		if got := w.alertsOf("quiet", "seizure"); len(got) != 0 {
			t.Errorf("quiet EEG raised %+v", got)
		}
	})
}

// inInflux waits until InfluxDB has a bed's scores, and checks that it has each once.
func inInflux(t *testing.T, db *testenv.Influx, bed string, scores []stream.Score) {
	t.Helper()
	var rows []map[string]string
	testenv.Eventually(t, "the scores to reach InfluxDB", func() bool {
		rows = db.Query(fmt.Sprintf("SELECT * FROM ictal_score WHERE bed = '%s'", bed))
		// A query can see some of a point's fields before the rest.
		for _, row := range rows {
			if row["index"] == "null" || row["score"] == "null" || row["usable_leads"] == "null" {
				return false
			}
		}
		return len(rows) >= len(scores)
	})
	byIndex := map[string]map[string]string{}
	for _, row := range rows {
		byIndex[row["index"]] = row
	}
	for _, s := range scores {
		row := byIndex[fmt.Sprint(s.Index)]
		score, _ := strconv.ParseFloat(row["score"], 64)
		at, _ := strconv.ParseInt(row["time"], 10, 64)
		if len(rows) != len(scores) || score != s.Score || time.Unix(0, at).Sub(s.Time).Abs() > time.Millisecond || row["usable_leads"] != fmt.Sprint(s.UsableLeads) {
			t.Fatalf("InfluxDB has %d points for %d scores, and %v for %+v", len(rows), len(scores), row, s)
		}
		for model, want := range s.Models {
			if got, err := strconv.ParseFloat(row[model], 64); err != nil || got != want {
				t.Fatalf("InfluxDB has %v for %+v", row, s)
			}
		}
	}
}

// jsonFrame writes half a second as the documentation says, without the product's encoder.
func jsonFrame(e *eeg, half int) string {
	f := e.frame(half*rate/2, (half+1)*rate/2)
	channels, _ := json.Marshal(f.Channels)
	samples, _ := json.Marshal(f.Samples)
	return fmt.Sprintf(`{"session": "7f3a", "index": %d, "time": %q, "rate": 256, "unit": "uV", "channels": %s, "samples": %s}`,
		f.Index, f.Time.In(time.FixedZone("", 7200)).Format(time.RFC3339Nano), channels, samples)
}

func TestPublisherNeedsOnlyASocket(t *testing.T) {
	t.Parallel()
	d, e := testenv.Serve(t, patient), seizing(45)
	want := detect(t, e.file(t))
	headed := func(format string, add func([]byte, float32) []byte) func(string, int) string {
		return func(bed string, half int) string {
			f := e.frame(half*rate/2, (half+1)*rate/2)
			head := fmt.Sprintf("NATS/1.0\r\nEeg-Session: 7f3a\r\nEeg-Index: %d\r\nEeg-Time: %s\r\nEeg-Rate: 256\r\nEeg-Channels: %s\r\n%s\r\n\r\n",
				f.Index, f.Time.Format(time.RFC3339Nano), strings.Join(f.Channels, ","), format)
			var body []byte
			for _, x := range f.Samples {
				for _, v := range x {
					body = add(body, v)
				}
			}
			return fmt.Sprintf("HPUB eeg.%s %d %d\r\n%s%s\r\n", bed, len(head), len(head)+len(body), head, body)
		}
	}
	for bed, publish := range map[string]func(string, int) string{
		"json": func(bed string, half int) string {
			frame := jsonFrame(e, half)
			return fmt.Sprintf("PUB eeg.%s %d\r\n%s\r\n", bed, len(frame), frame)
		},
		"f32": headed("Eeg-Format: f32le", func(b []byte, v float32) []byte { return binary.LittleEndian.AppendUint32(b, math.Float32bits(v)) }),
		"i16": headed("Eeg-Format: i16le\r\nEeg-Unit: mV\r\nEeg-Scale: 0.00002", func(b []byte, v float32) []byte {
			return binary.LittleEndian.AppendUint16(b, uint16(int16(math.Round(float64(v)*50))))
		}),
	} {
		w := join(t, d.NATS)
		socket, err := net.Dial("tcp", strings.TrimPrefix(d.NATS, "nats://"))
		must(t, err)
		defer socket.Close()
		must(t, socket.SetDeadline(time.Now().Add(testenv.Patience)))
		fmt.Fprintf(socket, "CONNECT {\"verbose\": false, \"headers\": true}\r\nSUB alerts.%s.seizure 1\r\n", bed)
		for half := range 90 {
			fmt.Fprint(socket, publish(bed, half))
		}
		lines := bufio.NewScanner(socket)
		for lines.Scan() && !strings.HasPrefix(lines.Text(), "{") {
			if lines.Text() == "PING" {
				fmt.Fprint(socket, "PONG\r\n")
			}
		}
		contains(t, lines.Text(), `"id":"`+bed, `"revision":1`, `"session":"7f3a"`, `"kind":"seizure"`, `"state":"firing"`, `"resolution":null`,
			`"priority":"high"`, `"reason":"seizure"`, `"onset":"20`, `"raised":"20`, `"ended":null`, `"acknowledged":null`, `"channels":["`)
		sameScores(t, w.scoredTo(bed, 45), want, 0.02) // the file and the counts are rounded differently
	}
}

func TestLiveScoresEqualDetectsHoweverFramesAreCut(t *testing.T) {
	t.Parallel()
	path := seizing(24).file(t)
	want, e, w := detect(t, path), read(t, path), join(t, testenv.Serve(t, patient).NATS)
	for seed, longest := range []int{4, 40, 300, 2000, 24 * rate} {
		bed, rng := fmt.Sprint("cut-", seed), rand.New(rand.NewPCG(uint64(seed), 1))
		for from := 0; from < 24*rate; {
			to := min(from+1+rng.IntN(longest), 24*rate)
			f := e.frame(from, to)
			if rng.IntN(2) == 0 {
				must(t, w.conn.Publish("eeg."+bed, marshal(t, f)))
			} else {
				must(t, w.conn.PublishMsg(binaryFrame(bed, f)))
			}
			from = to
		}
		sameScores(t, w.scoredTo(bed, 24), want, 0.001)
	}
}

func TestDemoPrintsASeizureAlert(t *testing.T) {
	t.Parallel()
	testenv.Binary(t)
	began := time.Now()
	demo := testenv.Start(t, "demo")
	demo.Await("sim-1  seizure: Possible seizure")
	t.Logf("the alert came %v after the start", time.Since(began))
	contains(t, demo.Stderr(), "simulated", "not a medical device")
	if status := demo.Stop(); status != 0 {
		t.Errorf("exit status %d", status)
	}
}

func TestTheDemoListensWhereItsSettingsSay(t *testing.T) {
	t.Parallel()
	d := testenv.NewDaemon(t)
	testenv.Start(t, "demo", "--config", d.SettingsFile, "--history", "0").Await("Ctrl-C")
	if status, _ := d.Get("/healthz"); status != 200 {
		t.Errorf("the page answers %d", status)
	}
	run(t, 0, "beds", "--nats", d.NATS)
}

func TestAFastReplayIsNeverDatedInTheFuture(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t)
	w, file := join(t, d.NATS), quiet(60).file(t)
	for _, speed := range []string{"0", "30"} {
		bed, began := "at-"+speed, time.Now()
		run(t, 0, "replay", file, "--bed", bed, "--speed", speed, "--nats", d.NATS)
		scores := w.scoredTo(bed, 60)
		if last := scores[len(scores)-1].Time; last.After(time.Now()) || last.Before(began.Add(-time.Second)) {
			t.Errorf("at speed %s, the replay ends %v after it was started", speed, last.Sub(began))
		}
	}
}
