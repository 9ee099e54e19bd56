package e2e

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"os"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/gorilla/websocket"

	"github.com/ictal/ictal/internal/dev/testenv"
)

// openAndGuarded runs a test without logins, and with roles and TLS. trust is nil for the first.
func openAndGuarded(t *testing.T, test func(t *testing.T, trust *tls.Config, settings ...string)) {
	t.Parallel()
	t.Run("open", func(t *testing.T) {
		t.Parallel()
		test(t, nil, patient)
	})
	t.Run("guarded", func(t *testing.T) {
		t.Parallel()
		cert, key := testenv.Certificate(t)
		authority, err := os.ReadFile(cert)
		must(t, err)
		trust := &tls.Config{RootCAs: x509.NewCertPool()}
		trust.RootCAs.AppendCertsFromPEM(authority)
		test(t, trust, patient, users, fmt.Sprintf("nats: {tls: {cert: %q, key: %q}}", cert, key))
	})
}

func done(t *testing.T, token mqtt.Token) error {
	t.Helper()
	if !token.WaitTimeout(testenv.Patience) {
		t.Fatal("the MQTT listener does not answer")
	}
	return token.Error()
}

func TestMQTTClientFeedsABedAndGetsItsAlert(t *testing.T) {
	openAndGuarded(t, func(t *testing.T, trust *tls.Config, settings ...string) {
		address, e := testenv.Address(t), seizing(45)
		d := testenv.Serve(t, append(settings, fmt.Sprintf("nats: {mqtt_listen: %q}", address))...)
		scheme := "tcp://"
		if trust != nil {
			scheme = "tls://"
		}
		connect := func(user, password string) (mqtt.Client, error) {
			client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(scheme + address).SetTLSConfig(trust).SetClientID(user).SetUsername(user).SetPassword(password))
			t.Cleanup(func() { client.Disconnect(0) })
			return client, done(t, client.Connect())
		}
		alerts := make(chan []byte, 100)
		subscribe := func(client mqtt.Client, filter string, qos byte) (granted bool) {
			token := client.Subscribe(filter, qos, func(_ mqtt.Client, msg mqtt.Message) { alerts <- msg.Payload() })
			must(t, done(t, token))
			return token.(*mqtt.SubscribeToken).Result()[filter] <= qos
		}
		monitor, err := connect("monitor-1", testenv.MonitorPassword)
		must(t, err)
		nurse, err := connect("nurse", testenv.ClinicianPassword)
		must(t, err)
		if !subscribe(monitor, "alerts/icu-1/#", 0) || !subscribe(nurse, "alerts/#", 1) {
			t.Fatal("a subscription was refused")
		}
		if trust != nil {
			if _, err := connect("ictal", "secret-but-wrong"); err == nil || subscribe(monitor, "alerts/icu-2/#", 0) || subscribe(monitor, "eeg/#", 1) {
				t.Error("a wrong password, or a subscription to another bed, was accepted")
			}
			for qos := range byte(3) {
				monitor.Publish("alerts/icu-1/seizure", qos, qos == 1, "forged")
				monitor.Publish("eeg/icu-2", qos, false, jsonFrame(e, 0))
			}
		}
		for half := range 90 {
			must(t, done(t, monitor.Publish("eeg/icu-1", byte(half%3), false, jsonFrame(e, half))))
		}
		for range 2 {
			select {
			case alert := <-alerts:
				contains(t, string(alert), `"bed":"icu-1"`, `"kind":"seizure"`)
			case <-time.After(testenv.Patience):
				t.Fatal("no alert came")
			}
		}
		if beds := d.Metric("ictal_beds"); beds != 1 {
			t.Errorf("%g beds were admitted", beds)
		}
		noSecrets(t, d)
	})
}

func TestWebSocketClientFeedsABedAndGetsItsAlert(t *testing.T) {
	openAndGuarded(t, func(t *testing.T, trust *tls.Config, settings ...string) {
		address, e := testenv.Address(t), seizing(45)
		testenv.Serve(t, append(settings, fmt.Sprintf("nats: {websocket_listen: %q}", address))...)
		scheme := "ws://"
		if trust != nil {
			scheme = "wss://"
		}
		dial := func(header http.Header) (*websocket.Conn, error) {
			socket, response, err := (&websocket.Dialer{TLSClientConfig: trust}).Dial(scheme+address, header)
			if response != nil {
				response.Body.Close()
			}
			return socket, err
		}
		if _, err := dial(http.Header{"Origin": {"https://elsewhere.example"}}); err == nil {
			t.Error("a page from another site may connect")
		}
		socket, err := dial(nil)
		must(t, err)
		defer socket.Close()
		must(t, socket.SetReadDeadline(time.Now().Add(testenv.Patience)))
		say := func(line string) { must(t, socket.WriteMessage(websocket.TextMessage, []byte(line+"\r\n"))) }
		hear := func(part string) {
			for heard := []byte{}; !bytes.Contains(heard, []byte(part)); {
				_, data, err := socket.ReadMessage()
				must(t, err)
				if heard = append(heard, data...); bytes.Contains(data, []byte("PING\r\n")) {
					say("PONG")
				}
			}
		}
		say(`CONNECT {"verbose": false, "user": "monitor-1", "pass": "` + testenv.MonitorPassword + `"}`)
		say("SUB alerts.icu-1.* 1")
		if trust != nil {
			say("SUB alerts.icu-2.* 2")
			hear("Permissions Violation for Subscription")
			say("PUB eeg.icu-2 2\r\n{}")
			hear("Permissions Violation for Publish")
		}
		for half := range 90 {
			frame := jsonFrame(e, half)
			say(fmt.Sprintf("PUB eeg.icu-1 %d\r\n%s", len(frame), frame))
		}
		hear(`"kind":"seizure"`)
	})
}
