package stream_test

import (
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/wire/control"
	"github.com/ictal/ictal/stream"
)

func TestARequestWaitsForADaemonThatIsReconnecting(t *testing.T) {
	url, connected, result := testenv.NATS(t, "").URL, make(chan *nats.Conn, 1), make(chan error, 1)
	client := testenv.Connect(t, url, nats.ConnectHandler(func(c *nats.Conn) { connected <- c }))
	daemon, conn := testenv.Dial(t, url), <-connected
	go func() {
		_, err := client.Acknowledge(t.Context(), "id", stream.Acknowledgement{By: "A. Nurse"})
		result <- err
	}()
	testenv.Eventually(t, "the server to say that nobody listens", func() bool { return conn.Stats().InMsgs > 0 })
	if _, err := daemon.Subscribe(control.SubjectAck, func(msg *nats.Msg) { _ = msg.Respond([]byte("{}")) }); err != nil {
		t.Fatal(err)
	}
	if err := <-result; err != nil {
		t.Error(err)
	}
}
