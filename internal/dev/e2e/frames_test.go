package e2e

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

func marshal(t *testing.T, f *stream.Frame) []byte {
	data, err := json.Marshal(f)
	must(t, err)
	return data
}

func binaryFrame(bed string, f *stream.Frame) *nats.Msg {
	msg := &nats.Msg{Subject: "eeg." + bed, Header: nats.Header{
		"Eeg-Format": {"f32le"}, "Eeg-Session": {f.Session}, "Eeg-Index": {fmt.Sprint(f.Index)}, "Eeg-Rate": {fmt.Sprint(f.Rate)},
		"Eeg-Time": {f.Time.Format(time.RFC3339Nano)}, "Eeg-Channels": {strings.Join(f.Channels, ",")},
	}}
	for _, x := range f.Samples {
		for _, v := range x {
			msg.Data = binary.LittleEndian.AppendUint32(msg.Data, math.Float32bits(v))
		}
	}
	return msg
}

func TestBrokenFrameIsNamedAndCountedAndHarmsNoOtherBed(t *testing.T) {
	t.Parallel()
	path := quiet(20).file(t)
	d, e := testenv.Serve(t, patient, "storage: {partitions: 1}"), read(t, path)
	w, good := join(t, d.NATS), jsonFrame(e, 0)
	short := binaryFrame("", e.frame(0, 8))
	short.Data = short.Data[1:]
	broken := []struct {
		field string
		msg   *nats.Msg
	}{
		{"rate", &nats.Msg{Data: []byte(strings.Replace(good, `"rate": 256`, `"rate": 5`, 1))}},
		{"index", &nats.Msg{Data: []byte(strings.Replace(good, `"index": 0`, `"index": -1`, 1))}},
		{"unit", &nats.Msg{Data: []byte(strings.Replace(good, `"uV"`, `"furlong"`, 1))}},
		{"time", &nats.Msg{Data: []byte(strings.Replace(good, `"time": "`, `"time": "noon`, 1))}},
		{"JSON", &nats.Msg{Data: []byte("hello")}},
		{"samples", short},
		{"4 MiB", &nats.Msg{Data: make([]byte, 5<<20)}},
	}
	for i, b := range broken {
		e.send(t, w.Client, "good", i, i+1)
		b.msg.Subject = fmt.Sprint("eeg.bad-", i)
		must(t, w.conn.PublishMsg(b.msg))
		contains(t, w.alert(fmt.Sprint("bad-", i), "bad_frame", firing).Message, b.field)
	}
	e.send(t, w.Client, "good", len(broken), 20)
	sameScores(t, w.scoredTo("good", 20), detect(t, path), 0.001)
	if got := d.Metric(`ictal_frames_dropped_total{reason="bad_frame"}`); got != float64(len(broken)) {
		t.Errorf("%g bad frames were counted, want %d", got, len(broken))
	}
	if got := w.alertsOf("good", ""); len(got) > 0 {
		t.Errorf("the good bed has %+v", got)
	}
}

// A bridge from another JetStream may pass on headers that mean something to a NATS client.
func TestFrameWithTheServersOwnHeadersIsOnlyAFrame(t *testing.T) {
	t.Parallel()
	d, e := testenv.Serve(t, patient, "storage: {partitions: 1}", "log_level: debug"), quiet(30)
	w := join(t, d.NATS)
	e.send(t, w.Client, "good", 0, 10)
	w.scoredTo("good", 10)
	for _, status := range []string{"503", "423", "409", "404", "100"} {
		must(t, w.conn.PublishMsg(&nats.Msg{Subject: "eeg.bridged", Header: nats.Header{"Status": {status}, "Description": {"Consumer Deleted"}}}))
	}
	socket, err := net.Dial("tcp", strings.TrimPrefix(d.NATS, "nats://"))
	must(t, err)
	defer socket.Close()
	const unversioned = "Eeg-Format: f32le\r\n\r\n"
	fmt.Fprintf(socket, "CONNECT {\"headers\": true}\r\nHPUB eeg.handmade %d %[1]d\r\n%s\r\n", len(unversioned), unversioned)
	w.alert("handmade", "bad_frame", firing)
	for second := range 10 {
		msg := binaryFrame("bridged", e.frame(second*rate, (second+1)*rate))
		for _, name := range []string{"Nats-Pin-Id", "Nats-Sequence", "Nats-Last-Sequence", "Nats-Num-Pending", "Nats-Time-Stamp"} {
			msg.Header.Set(name, "7")
		}
		must(t, w.conn.PublishMsg(msg))
	}
	w.scoredTo("bridged", 10)
	stop := e.play(t, w.Client, "other", 2)
	for second := 10; len(w.scoresOf("other")) == 0 && second < 30; second++ {
		msg := binaryFrame("bridged", e.frame(second*rate, (second+1)*rate))
		msg.Header.Set("Nats-Pin-Id", "7")
		must(t, w.conn.PublishMsg(msg))
		w.scoredTo("bridged", second+1)
	}
	w.scoredTo("other", 6)
	stop()
	if strings.Contains(d.Stderr(), "stopped reading a partition") {
		t.Error("the daemon let go of the other beds")
	}
}

func TestBadBedNameIsReportedAndCounted(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"bed#1", "ward.bed", strings.Repeat("x", 65)} {
		t.Run(name[:5], func(t *testing.T) {
			t.Parallel()
			d := testenv.Serve(t)
			w := join(t, d.NATS)
			testenv.Eventually(t, "the frame to be refused", func() bool {
				must(t, w.conn.Publish("eeg."+name, []byte(jsonFrame(quiet(1), 0))))
				return d.Metric(`ictal_frames_dropped_total{reason="bed_refused"}`) > 0
			})
			contains(t, w.problem("cannot name a bed"), name)
			if beds := d.Metric("ictal_beds"); beds != 0 {
				t.Errorf("%g beds were admitted", beds)
			}
		})
	}
}

func TestBedOverTheLimitHasAnAlertUntilThereIsRoom(t *testing.T) {
	t.Parallel()
	w, e := join(t, testenv.Serve(t, "max_beds: 1").NATS), quiet(20)
	e.send(t, w.Client, "first", 0, 10)
	w.scoredTo("first", 10)
	e.play(t, w.Client, "second", 2)
	contains(t, w.alert("second", "overload", firing).Message, "max_beds")
	if len(w.scoresOf("second")) > 0 {
		t.Error("the bed over the limit was scored")
	}
	_, err := w.Discharge(t.Context(), "first", "A. Nurse")
	must(t, err)
	w.scoredTo("second", 5)
	w.alert("second", "overload", resolved)
}

func TestSilentBedOverTheLimitIsNotForgotten(t *testing.T) {
	t.Parallel()
	d := serveOutside(t, patient)
	w := join(t, d.NATS)
	for _, bed := range []string{"first", "second"} {
		quiet(10).send(t, w.Client, bed, 0, 10)
		w.scoredTo(bed, 10)
	}
	d.Stop()
	d.Configure("{max_beds: 1, nats: {url: " + d.NATS + "}, alerts: {signal: {no_data: 1s}}}")
	d.Start()
	admitted, left := w.alert("", "no_data", firing).Bed, w.alert("", "overload", firing).Bed
	_, err := w.Discharge(t.Context(), admitted, "A. Nurse")
	must(t, err)
	w.alert(left, "no_data", firing)
}
