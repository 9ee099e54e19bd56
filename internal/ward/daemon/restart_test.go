package daemon

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/dev/storetest"
	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/internal/plan"
	"github.com/ictal/ictal/internal/ward/store"
	"github.com/ictal/ictal/stream"
)

func TestADaemonKnowsItsPatientsAndTheirTrendsFromItsFirstAnswer(t *testing.T) {
	server := testenv.NATS(t, "")
	s := storetest.Open(t, server)
	for i := range 3000 { // empty beds, so that the stays take far longer to read than the scores
		bed := fmt.Sprint("empty-", i)
		storetest.Must(t, s.Stays.Put(t.Context(), bed, store.Stay{Version: 1, Bed: bed, Epoch: "e"}))
	}
	storetest.Must(t, s.Stays.Put(t.Context(), "a", store.Stay{Version: 1, Bed: "a", ID: "id", Patient: "Ann", Epoch: "e"}))
	now := time.Now()
	score := func(ago int) stream.Score {
		return stream.Score{Bed: "a", Session: "s", Index: int64(1000 - ago), Time: now.Add(-time.Duration(ago) * time.Second), Score: 0.5}
	}
	for ago := 20; ago > 0; ago -= 2 {
		msg, err := store.NewRecord(s, store.KindScore, "a", fmt.Sprint(ago), false, score(ago))
		storetest.Must(t, err)
		_, err = s.JS.PublishMsg(t.Context(), msg)
		storetest.Must(t, err)
	}

	c := config.Default()
	c.NATS.URL, c.HTTP.Listen, c.Storage = config.Secret(server.URL), "127.0.0.1:0", s.Storage
	p, err := plan.New(c, nil)
	storetest.Must(t, err)
	d, err := Start(t.Context(), p, slog.New(slog.DiscardHandler))
	storetest.Must(t, err)
	defer d.Stop()
	if patient := d.stays.PatientOf(&stream.Alert{Bed: "a", Stay: "id"}); patient != "Ann" {
		t.Errorf("a page that goes out now names %q", patient)
	}

	live, err := json.Marshal(score(0))
	storetest.Must(t, err)
	testenv.Eventually(t, "the stored scores and the live one in the tile's trend", func() bool {
		storetest.Must(t, s.Conn.Publish("scores.a", live))
		response, err := http.Get(d.PageURL + "/api/ward")
		storetest.Must(t, err)
		defer response.Body.Close()
		var ward struct{ Beds []struct{ Trend []int } }
		storetest.Must(t, json.NewDecoder(response.Body).Decode(&ward))
		if len(ward.Beds) != 1 {
			t.Fatalf("the page shows %d beds", len(ward.Beds))
		}
		return len(slices.DeleteFunc(ward.Beds[0].Trend, func(percent int) bool { return percent != 50 })) == 11
	})
}
