package e2e

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

// users has the same logins as deploy/nats/roles.conf.
var users = fmt.Sprintf(`nats: {users: {ictal: {role: daemon, password: %s}, nurse: {role: clinician, password: %s},
	monitor-1: {role: monitor, password: %s, beds: [icu-1]}}}`, testenv.DaemonPassword, testenv.ClinicianPassword, testenv.MonitorPassword)

var (
	asDaemon  = nats.UserInfo("ictal", testenv.DaemonPassword)
	asNurse   = nats.UserInfo("nurse", testenv.ClinicianPassword)
	asMonitor = nats.UserInfo("monitor-1", testenv.MonitorPassword)
)

func login(user, password string) string {
	return fmt.Sprintf("nats: {login: {user: %s, password: %s}}", user, password)
}

func TestRolesAllowEachUserOnlyItsOwnWork(t *testing.T) {
	t.Parallel()
	t.Run("embedded", func(t *testing.T) {
		t.Parallel()
		checkRoles(t, testenv.Serve(t, users, patient, "log_level: debug"))
	})
	t.Run("roles.conf", func(t *testing.T) {
		t.Parallel()
		server := testenv.NATS(t, "include roles.conf")
		d := testenv.Serve(t, server.Settings(), login("ictal", testenv.DaemonPassword), patient, "log_level: debug")
		d.NATS = server.URL
		checkRoles(t, d)
	})
}

// denied reports whether the server refuses a login something.
func denied(t *testing.T, url string, as nats.Option, try func(*nats.Conn) error) bool {
	conn := testenv.Dial(t, url, as)
	defer conn.Close()
	must(t, errors.Join(try(conn), conn.Flush()))
	return errors.Is(conn.LastError(), nats.ErrPermissionViolation)
}

func checkRoles(t *testing.T, d *testenv.Daemon) {
	w, e := join(t, d.NATS, asDaemon), seizing(45)
	both := []string{"eeg.icu-2", "alerts.icu-1.seizure", "scores.icu-1", "heartbeat.x", "ictal.alert.icu-1.seizure.x", "ictal.notice",
		"$JS.API.CONSUMER.CREATE.ictal_frames", "$JS.API.DIRECT.GET.ictal_frames", "$KV.ictal_beds.0.icu-1", "_INBOX.ictal.x", "stored.icu-1", "$JS.API.STREAM.MSG.GET.KV_ictal_stays", "$JS.API.DIRECT.GET.KV_ictal_stays"}
	private := []string{">", "eeg.*", "ictal.>", "_INBOX.>", "_INBOX.ictal.>", "control.ack", "control.admit", "$KV.ictal_stays.>", "stored.icu-2"}
	for name, role := range map[string]struct {
		as                 nats.Option
		publish, subscribe []string
	}{
		"a monitor":   {asMonitor, slices.Concat(both, []string{"control.ack", "control.alerts", "control.discharge", "control.beds", "control.admit", "control.pause", "control.mark"}), slices.Concat(private, []string{"eeg.icu-2", "scores.icu-2", "scores.*", "alerts.icu-2.*", "alerts.>", "_INBOX.nurse.>"})},
		"a clinician": {asNurse, slices.Concat(both, []string{"eeg.icu-1"}), private},
	} {
		for _, subject := range role.publish {
			if !denied(t, d.NATS, role.as, func(c *nats.Conn) error { return c.Publish(subject, []byte("{}")) }) {
				t.Errorf("%s may publish to %s", name, subject)
			}
		}
		for _, subject := range role.subscribe {
			if !denied(t, d.NATS, role.as, func(c *nats.Conn) error { _, err := c.SubscribeSync(subject); return err }) {
				t.Errorf("%s may subscribe to %s", name, subject)
			}
		}
	}

	// Neither a reply subject nor a trace's destination may get the server or a daemon to publish for the sender.
	monitor, nurse := testenv.Dial(t, d.NATS, asMonitor), testenv.Dial(t, d.NATS, asNurse)
	for _, target := range []string{"alerts.icu-2.seizure", "ictal.alert.icu-2.seizure.x", "eeg.icu-2"} {
		frame := binaryFrame("icu-1", e.frame(0, rate))
		frame.Reply = target
		must(t, monitor.PublishMsg(frame))
		frame.Reply = ""
		frame.Header.Set("Nats-Trace-Dest", target)
		must(t, monitor.PublishMsg(frame))
		must(t, nurse.PublishRequest("control.alerts", target, []byte("{}")))
		must(t, nurse.PublishMsg(&nats.Msg{Subject: "control.alerts", Header: nats.Header{"Nats-Trace-Dest": {target}}}))
	}
	must(t, errors.Join(monitor.Flush(), nurse.Flush()))

	own, err := monitor.SubscribeSync("alerts.icu-1.*")
	must(t, errors.Join(err, monitor.Flush()))
	e.send(t, testenv.Connect(t, d.NATS, asMonitor), "icu-1", 1, 45)
	_, err = own.NextMsg(testenv.Patience)
	must(t, err)
	id := w.alert("icu-1", "seizure", firing).ID
	testenv.Start(t, "watch", "--nats", d.NATS, "--user", "nurse", "--password", testenv.ClinicianPassword).Await(id)
	contains(t, run(t, 0, "ack", id, "--nats", d.NATS, "--user", "nurse", "--password", testenv.ClinicianPassword), "acknowledged by nurse")
	if all := w.alertsOf("", ""); slices.ContainsFunc(all, func(a stream.Alert) bool { return a.ID != id }) || d.Metric("ictal_beds") != 1 {
		t.Errorf("an alert or a frame was forged: %+v", all)
	}

	contains(t, run(t, 0, "admit", "icu-1", "secret-patient", "--nats", d.NATS, "--user", "nurse", "--password", testenv.ClinicianPassword), "secret-patient")

	file := quiet(600).file(t)
	contains(t, run(t, 1, "replay", file, "--bed", "icu-2", "--nats", d.NATS, "--user", "monitor-1", "--password", testenv.MonitorPassword), "role does not allow")
	contains(t, run(t, 1, "watch", "--nats", d.NATS), "refused the login")
	wrong := run(t, 1, "watch", "--nats", strings.Replace(d.NATS, "//", "//nurse:secret-but-wrong@", 1))
	if contains(t, wrong, "check the user and password"); strings.Contains(wrong, "secret-") {
		t.Errorf("the password shows in: %s", wrong)
	}
	noSecrets(t, d)
}

func TestDaemonWithTheWrongLoginSaysSoAndShowsNoSecret(t *testing.T) {
	t.Parallel()
	server, byToken := testenv.NATS(t, "include roles.conf"), testenv.NATS(t, "authorization: {token: secret-token}")
	for _, c := range [][3]string{
		{server.Settings(), login("ictal", "secret-but-wrong"), "refused the login"},
		{strings.Replace(server.Settings(), "//", "//ictal:secret-but-wrong@", 1), "", "refused the login"},
		{byToken.Settings(), "nats: {login: {token: secret-but-wrong}}", "refused the login"},
		{server.Settings(), login("nurse", testenv.ClinicianPassword), "the daemon's role"},
	} {
		log := refused(t, c[0], c[1], "log_level: debug")
		if contains(t, log, c[2]); strings.Contains(log, "secret-") {
			t.Errorf("a secret shows in: %s", log)
		}
	}
	noSecrets(t, testenv.Serve(t, strings.Replace(byToken.Settings(), "//", "//secret-token@", 1), "log_level: debug"))
}

func TestOpenPortNeedsCredentials(t *testing.T) {
	t.Parallel()
	for _, listener := range []string{"listen", "mqtt_listen", "websocket_listen"} {
		d := testenv.NewDaemon(t, "nats: {"+listener+`: "0.0.0.0:0"}`)
		contains(t, run(t, 1, "config", "check", d.SettingsFile), "nats."+listener, "allow_anonymous")
	}
}

func TestEmbeddedServerSpeaksTLS(t *testing.T) {
	t.Parallel()
	cert, key := testenv.Certificate(t)
	d := testenv.Serve(t, users, patient, fmt.Sprintf("nats: {tls: {cert: %q, key: %q}}", cert, key))
	w := join(t, d.NATS, asNurse, nats.RootCAs(cert))
	if _, err := w.conn.TLSConnectionState(); err != nil {
		t.Fatal(err)
	}
	replay := []string{"replay", quiet(10).file(t), "--bed", "icu-1", "--speed", "0", "--nats", d.NATS, "--user", "monitor-1", "--password", testenv.MonitorPassword}
	contains(t, run(t, 1, replay...), "certificate", "--tlsca")
	run(t, 0, append(replay, "--tlsca", cert)...)
	w.scoredTo("icu-1", 10)
}
