package broker

import (
	"log/slog"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sys/unix"

	"github.com/ictal/ictal/config"
)

// Streams that fitted once must fit again, however much other files have grown.
func TestStreamsMayBeAllowedMoreThanIsFreeNow(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	var disk unix.Statfs_t
	must(unix.Statfs(dir, &disk))
	s, err := Start(config.NATS{Listen: "127.0.0.1:0"}, dir, slog.New(slog.DiscardHandler))
	must(err)
	defer s.Stop()
	conn, err := nats.Connect("", s.Options()...)
	must(err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	must(err)
	_, err = js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "large", MaxBytes: int64(disk.Bavail) * disk.Bsize})
	must(err)
}
