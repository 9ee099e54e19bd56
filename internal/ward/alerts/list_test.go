package alerts

import (
	"fmt"
	"testing"

	"github.com/ictal/ictal/stream"
)

func TestLongListOfAlertsComesInPages(t *testing.T) {
	var all []stream.Alert
	for i := range 50 {
		all = append(all, stream.Alert{ID: fmt.Sprintf("id-%02d", 49-i)})
	}
	got, pages := 0, 0
	for from := ""; pages == 0 || from != ""; pages++ {
		page := paginate(append([]stream.Alert(nil), all...), from, 2000)
		for _, a := range page.Alerts {
			if want := fmt.Sprintf("id-%02d", got); a.ID != want {
				t.Fatalf("got %s, want %s", a.ID, want)
			}
			got++
		}
		from = page.Next
	}
	if got != len(all) || pages < 2 {
		t.Errorf("%d alerts came in %d pages", got, pages)
	}
}
