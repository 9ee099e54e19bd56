package stream

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

func bareServer(t *testing.T, users ...*server.User) string {
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: -1, NoSigs: true, Users: users})
	if err != nil {
		t.Fatal(err)
	}
	s.Start()
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	return s.ClientURL()
}

func publishSeconds(t *testing.T, keep time.Duration, url string, options ...nats.Option) (p *Publisher, said string, err error) {
	client, err := Connect(url, "", options...)
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	var news atomic.Value
	news.Store("")
	if p, err = client.newPublisher("icu-1", func(s string) { news.Store(news.Load().(string) + s) }, keep); err != nil {
		t.Fatal(err)
	}
	if err := p.Publish(t.Context(), &Frame{Time: time.Now(), Rate: 64, Channels: []string{"C3"}, Samples: [][]float32{make([]float32, 3*64)}}); err != nil {
		t.Fatal(err)
	}
	err = p.Close(t.Context())
	return p, news.Load().(string), err
}

func TestPublisherCountsWhatNoServerStores(t *testing.T) {
	p, said, err := publishSeconds(t, 50*time.Millisecond, bareServer(t))
	if p.Dropped() != 3*time.Second || !strings.Contains(said, "dropped") || err == nil || !strings.Contains(err.Error(), "3s of EEG") {
		t.Errorf("dropped %v, said %q, and ended with %v", p.Dropped(), said, err)
	}
}

func TestPublisherWorksUnderARoleThatHasNoReceipts(t *testing.T) {
	rights := &server.Permissions{Subscribe: &server.SubjectPermission{Allow: []string{"scores.icu-1"}}}
	_, said, err := publishSeconds(t, keepFor, bareServer(t, &server.User{Username: "m", Password: "p", Permissions: rights}), nats.UserInfo("m", "p"))
	if err != nil || !strings.Contains(said, "stored.icu-1") {
		t.Errorf("said %q, and ended with %v", said, err)
	}
}
