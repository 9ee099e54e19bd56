package e2e

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/files/edf"
)

func (e *eeg) seconds() int { return len(e.Samples[0]) / rate }

func (e *eeg) csv() []byte {
	var out []byte
	for i := range e.Samples[0] {
		for _, x := range e.Samples {
			out = fmt.Appendf(out, "%g,", x[i])
		}
		out[len(out)-1] = '\n'
	}
	return out
}

func (e *eeg) pipeArgs(url string, more ...string) []string {
	return append([]string{"bridge", "stdin", "--bed", "icu-1", "--rate", "256", "--channels", strings.Join(e.Channels, ","), "--nats", url}, more...)
}

// growingEDF is a recording as a recorder leaves it while it runs, and where its header ends.
func (e *eeg) growingEDF(from, to int) (data []byte, header int) {
	f := e.frame(from*rate, to*rate)
	data = (&edf.Recording{Start: f.Time, Rate: f.Rate, Labels: f.Channels, Samples: f.Samples}).Encode()
	copy(data[236:244], "-1      ")
	return data, 256 * (len(f.Channels) + 2)
}

// trickle writes in pieces that end anywhere, even inside the header, at about ten times real time.
func trickle(t *testing.T, path string, data []byte) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	must(t, err)
	defer file.Close()
	for piece := range slices.Chunk(data, 3001) {
		_, err := file.Write(piece)
		must(t, err)
		time.Sleep(25 * time.Millisecond)
	}
}

func TestEachBridgeGivesARealSeizureTheScoresOfDetect(t *testing.T) {
	t.Parallel()
	path := realSeizure(t)
	e, want := read(t, path), detect(t, path)
	for name, start := range map[string]func(t *testing.T, url string){
		"lsl": func(t *testing.T, url string) {
			outlet := testenv.Outlet{Name: testenv.StreamName(), Format: "float32", Unit: "microvolts", Labels: e.Channels, Rate: rate, Speed: 15, Samples: e.Samples}
			testenv.Start(t, "bridge", "lsl", "--bed", "icu-1", "--name", outlet.Name, "--peer", "127.0.0.1", "--nats", url).Await("waiting for the stream")
			outlet.Start(t)
		},
		"edf": func(t *testing.T, url string) {
			data, growing := mustRead(t, path), filepath.Join(t.TempDir(), "now.edf")
			copy(data[236:244], "-1      ")
			testenv.Start(t, "bridge", "edf", growing, "--bed", "icu-1", "--nats", url).Await("waiting for a recording")
			trickle(t, growing, data)
		},
		"csv": func(t *testing.T, url string) {
			if status := testenv.Feed(t, bytes.NewReader(e.csv()), e.pipeArgs(url)...).Wait(); status != 0 {
				t.Errorf("exit status %d", status)
			}
		},
		"f32le": func(t *testing.T, url string) {
			testenv.Feed(t, bytes.NewReader(testenv.Interleave(e.Samples)), e.pipeArgs(url, "--format", "f32le")...)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := testenv.Serve(t, patient)
			w := join(t, d.NATS)
			start(t, d.NATS)
			sameScores(t, w.scoredTo("icu-1", e.seconds()), want, 2e-6)
			if w.alert("icu-1", "seizure", firing); len(ids(w.alertsOf("", ""))) != 1 {
				t.Errorf("want one alert: %+v", w.alertsOf("", ""))
			}
		})
	}
}

func TestEDFBridgeKeepsOneSessionFromFileToFileAndStartsWithTheLastMinute(t *testing.T) {
	t.Parallel()
	d, e, dir := testenv.Serve(t, patient), quiet(130), t.TempDir()
	w := join(t, d.NATS)
	first, _ := e.growingEDF(0, 100)
	mustWrite(t, filepath.Join(dir, "b.edf"), first)
	b := testenv.Start(t, "bridge", "edf", dir, "--bed", "icu-1", "--nats", d.NATS)
	w.scoredTo("icu-1", 100)
	second, header := e.growingEDF(100, 130)
	trickle(t, filepath.Join(dir, "a.EDF"), second[:header/2])
	b.Await("inside its header")
	trickle(t, filepath.Join(dir, "a.EDF"), second[header/2:])
	scores := w.scoredTo("icu-1", 130)
	if last := scores[len(scores)-1]; scores[0].Index != 44*rate || len(scores) != 2*(130-44)+1 || last.Session != scores[0].Session {
		t.Errorf("%d scores, from %+v to %+v", len(scores), scores[0], last)
	}

	short, _ := quiet(10).growingEDF(0, 10)
	mustWrite(t, filepath.Join(dir, "a.EDF"), short)
	b.Await("truncated")
	testenv.Eventually(t, "a new session", func() bool { return w.scoresOf("icu-1")[len(w.scoresOf("icu-1"))-1].Session != scores[0].Session })
	if status := b.Stop(); status != 0 || len(w.alertsOf("", "")) > 0 {
		t.Errorf("exit status %d, and the alerts %+v", status, w.alertsOf("", ""))
	}
}

func TestLSLBridgeReadsEveryFormatAndItsUnit(t *testing.T) {
	t.Parallel()
	e := quiet(8)
	for _, x := range e.Samples {
		for i := range x {
			x[i] = max(-127, min(float32(math.Round(float64(x[i]))), 127))
		}
	}
	d := testenv.Serve(t, patient)
	w := join(t, d.NATS)
	e.send(t, w.Client, "direct", 0, 8)
	want := map[float64]float64{}
	for _, s := range w.scoredTo("direct", 8) {
		want[float64(s.Index)/rate] = s.Score
	}
	for _, format := range []string{"int8", "int16", "int32", "int64", "float32", "double64"} {
		outlet := testenv.Outlet{Name: testenv.StreamName(), Format: format, Unit: "millivolts", Labels: e.Channels, Rate: rate, Speed: 20, Samples: e.Samples}
		p := outlet.Start(t)
		b := testenv.Start(t, "bridge", "lsl", "--bed", format, "--name", outlet.Name, "--peer", "127.0.0.1", "--scale", "0.001", "--nats", d.NATS)
		scores := w.scoredTo(format, 8)
		sameScores(t, scores, want, 1e-4)
		if off := time.Until(scores[0].Time).Abs(); off > testenv.Patience {
			t.Errorf("%s: its time is %v from ours", format, off)
		}
		b.Kill()
		p.Kill()
	}
}

func TestLSLBridgeLeavesAGapForLostSamplesAndTakesUpARestart(t *testing.T) {
	t.Parallel()
	d, e := testenv.Serve(t, patient), quiet(30)
	w := join(t, d.NATS)
	outlet := testenv.Outlet{Name: testenv.StreamName(), Format: "float32", Labels: e.Channels, Rate: rate, Speed: 10, Samples: e.Samples, Lose: [2]int{10 * rate, 12 * rate}}
	p := outlet.Start(t)
	testenv.Start(t, "bridge", "lsl", "--bed", "icu-1", "--name", outlet.Name, "--peer", "127.0.0.1", "--nats", d.NATS).Await("taken to be uV")
	contains(t, w.alert("icu-1", "gaps", firing).Message, "2s of EEG is missing")
	first := w.scoredTo("icu-1", 29)[0].Session
	contains(t, run(t, 0, "bridge", "lsl", "--list", "--peer", "127.0.0.1"), outlet.Name, "Fp1,Fp2")
	p.Kill()
	outlet.Start(t)
	testenv.Eventually(t, "a new session", func() bool { return w.scoresOf("icu-1")[len(w.scoresOf("icu-1"))-1].Session != first })
}

func TestLSLBridgeSaysWhyAStreamWillNotDo(t *testing.T) {
	t.Parallel()
	d := testenv.Serve(t)
	for want, change := range map[string]func(*testenv.Outlet){
		"--channels":      func(o *testenv.Outlet) { o.Labels = nil },
		"irregular rate":  func(o *testenv.Outlet) { o.Rate = 0 },
		"not numbers":     func(o *testenv.Outlet) { o.Format = "string" },
		"--unit":          func(o *testenv.Outlet) { o.Unit = "counts" },
		"2 streams match": func(o *testenv.Outlet) { o.Start(t) },
	} {
		outlet := testenv.Outlet{Name: testenv.StreamName(), Format: "float32", Labels: []string{"C3"}, Rate: rate, Speed: 1, Samples: [][]float32{{0}}}
		change(&outlet)
		p := outlet.Start(t)
		contains(t, run(t, 1, "bridge", "lsl", "--bed", "icu-1", "--name", outlet.Name, "--peer", "127.0.0.1", "--nats", d.NATS), want)
		p.Kill()
	}
}

// live gives a recording at real time, from the first read on.
type live struct {
	data  []byte
	bytes int // in a second
	began time.Time
	sent  int
}

func (e *eeg) live() *live {
	return &live{data: testenv.Interleave(e.Samples), bytes: 4 * rate * len(e.Samples)}
}

func (l *live) Read(p []byte) (int, error) {
	if l.began.IsZero() {
		l.began = time.Now()
	}
	if l.sent == len(l.data) {
		return 0, io.EOF
	}
	n := copy(p[:min(len(p), l.bytes/8)], l.data[l.sent:])
	l.sent += n
	time.Sleep(time.Until(l.began.Add(time.Duration(l.sent) * time.Second / time.Duration(l.bytes))))
	return n, nil
}

func (w *ward) wantEveryWindow(seconds int) {
	w.t.Helper()
	windows := map[int64]bool{}
	for _, s := range w.storedTo("icu-1", seconds) {
		windows[s.Index] = true
	}
	if len(windows) != 2*(seconds-4)+1 {
		w.t.Errorf("%d windows of %d s were scored", len(windows), seconds)
	}
	for _, a := range w.storedAlerts("icu-1", "signal") {
		if a.Reason != "no_data" && a.Reason != "overload" {
			w.t.Errorf("there is an alert: %+v", a)
		}
	}
}

var monitorLogin = []string{"--user", "monitor-1", "--password", testenv.MonitorPassword}

func TestBridgeLosesNothingWhileTheEmbeddedServerIsDead(t *testing.T) {
	t.Parallel()
	d, e := testenv.Serve(t, users), quiet(32)
	w := join(t, d.NATS, asDaemon)
	b := testenv.Feed(t, e.live(), e.pipeArgs(d.NATS, append(monitorLogin, "--format", "f32le")...)...)
	w.scoredTo("icu-1", 6)
	d.Kill()
	time.Sleep(20 * time.Second) // the outage itself
	d.Start()
	if b.Wait() != 0 {
		t.Error("the bridge failed")
	}
	contains(t, b.Stderr(), "being kept here", "storing frames again")
	w.wantEveryWindow(32)
}

func TestBridgeLosesNothingWhileAClusterElectsALeader(t *testing.T) {
	t.Parallel()
	cluster, e := testenv.NewCluster(t), quiet(24)
	testenv.Serve(t, cluster.Settings())
	w := join(t, cluster.URL, cluster.Login()...)
	leader := testenv.Stream(t, w.conn, "ictal_frames").CachedInfo().Cluster.Leader
	at := slices.IndexFunc(cluster.Servers, func(s *testenv.Server) bool { return s.Name == leader })
	// Through another server, the bridge's own link gives no sign.
	b := testenv.Feed(t, e.live(), e.pipeArgs(cluster.Servers[(at+1)%3].URL, append(monitorLogin, "--format", "f32le", "--tlsca", cluster.CA)...)...)
	w.scoredTo("icu-1", 6)
	cluster.Servers[at].Kill()
	if b.Wait() != 0 {
		t.Error("the bridge failed")
	}
	w.wantEveryWindow(24)
}

func TestBridgeSaysWhatIsWrongWithItsLogin(t *testing.T) {
	t.Parallel()
	d, e := testenv.Serve(t, users), quiet(2)
	for want, args := range map[string][]string{
		"check the user and password": {"--user", "monitor-1", "--password", "wrong"},
		"role does not allow":         append([]string{"--bed", "icu-2"}, monitorLogin...),
	} {
		b := testenv.Feed(t, bytes.NewReader(e.csv()), e.pipeArgs(d.NATS, args...)...)
		if b.Wait() != 1 {
			t.Errorf("%s: it did not fail", want)
		}
		contains(t, b.Stderr(), want)
	}
}

func TestChannelsAndLeadsMakeABoardsLabelsAWholeMontage(t *testing.T) {
	t.Parallel()
	e := seizing(40)
	temporal := []string{"Fp1", "F7", "T7", "P7"}
	var samples [][]float32
	for _, label := range temporal {
		samples = append(samples, e.Samples[slices.Index(e.Channels, label)])
	}
	e.Channels, e.Samples = temporal, samples
	want := detect(t, e.file(t))
	e.Channels = []string{"Ch0", "Ch1", "Ch2", "Ch3"}
	d := testenv.Serve(t, patient, "{channels: {Ch0: Fp1, Ch1: O2}, beds: {icu-1: {leads: 3, channels: {Ch1: F7, ch2: T7, Ch3: P7}}}}")
	w := join(t, d.NATS)
	e.send(t, w.Client, "icu-1", 0, 40)
	e.send(t, w.Client, "icu-2", 0, 5)
	sameScores(t, w.scoredTo("icu-1", 40), want, 0.01)
	contains(t, w.alert("icu-2", "montage", firing).Message, "Fp1, O2, Ch2, Ch3")
	if got := w.alertsOf("icu-1", "montage"); len(got) > 0 {
		t.Errorf("%+v", got)
	}
}

func TestAFileThatIsCopiedInDoesNotTakeTheBedFromALiveRecording(t *testing.T) {
	t.Parallel()
	d, dir := testenv.Serve(t, patient), t.TempDir()
	w, live := join(t, d.NATS), filepath.Join(dir, "live.edf")
	file, header := quiet(30).growingEDF(0, 30)
	upTo := func(second int) int { return header + second*(len(file)-header)/30 }
	mustWrite(t, live, file[:upTo(10)])
	b := testenv.Start(t, "bridge", "edf", dir, "--bed", "icu-1", "--nats", d.NATS)
	w.scoredTo("icu-1", 10)
	pace := time.NewTicker(300 * time.Millisecond)
	defer pace.Stop()
	for second := 10; second < 30; second++ {
		trickle(t, live, file[upTo(second):upTo(second+1)])
		if <-pace.C; second == 13 {
			other, _ := seizing(50).growingEDF(0, 50)
			mustWrite(t, filepath.Join(dir, "export.edf"), other)
		} else if second == 20 {
			mustWrite(t, filepath.Join(dir, "empty.edf"), nil)
		}
	}
	if scores := w.scoredTo("icu-1", 30); len(scores) != 2*(30-4)+1 || strings.Contains(b.Stderr(), "export.edf") || strings.Count(b.Stderr(), "empty.edf") != 1 {
		t.Errorf("%d scores\n%s", len(scores), b.Stderr())
	}
}
