package e2e

import (
	"strings"
	"testing"

	"github.com/ictal/ictal/internal/dev/testenv"
)

func TestARealSeizureWithAllFourModelsGivesOneAlertAndFourScores(t *testing.T) {
	t.Parallel()
	path, db, kinds := realSeizure(t), testenv.NewInflux(t), []string{"ssgcnet", "graphfrft", "signedgraph", "rogra"}
	d := testenv.Serve(t, db.Settings(), "models: ["+strings.Join(kinds, ", ")+"]")
	w := join(t, d.NATS)
	run(t, 0, "replay", path, "--bed", "icu-1", "--speed", "0", "--nats", d.NATS)
	windows := len(detect(t, path))
	testenv.Eventually(t, "every score", func() bool { return len(w.scoresOf("icu-1")) == windows })
	w.alert("icu-1", "seizure", firing)
	if got := ids(w.alertsOf("icu-1", "seizure")); len(got) != 1 {
		t.Errorf("the seizure alerts are %v", got)
	}
	for _, row := range rowsOf(t, db, windows, "SELECT * FROM ictal_score") {
		for _, kind := range kinds {
			if row[kind] == "" {
				t.Fatalf("no score of %s in %v", kind, row)
			}
		}
	}
}
