package e2e

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/dev/testenv"
	"github.com/ictal/ictal/stream"
)

// A corpus case is right if it gives what it wants, or says what it may say instead.
type corpusCase struct {
	Right  string
	Run    any
	Want   map[string]any
	Says   string
	OrSays string `json:"or_says"`
}

func TestEveryCaseOfTheCorpusGivesItsRightResult(t *testing.T) {
	t.Parallel()
	paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, "cases"), "*", "*", "case.json"))
	if len(paths) == 0 {
		t.Fatal("there are no cases")
	}
	for _, path := range paths {
		dir := filepath.Dir(path)
		kind := filepath.Base(filepath.Dir(dir))
		t.Run(kind+"/"+filepath.Base(dir), func(t *testing.T) {
			var c corpusCase
			must(t, json.Unmarshal(mustRead(t, path), &c))
			got, said := c.run(t, dir)
			right := true
			for name, want := range c.Want {
				right = right && fits(got[name], want)
			}
			right = right || c.OrSays != "" && says(said, c.OrSays)
			if !right || c.Says != "" && !says(said, c.Says) {
				t.Errorf("want %s: %v\ngot %v\n%s", c.Right, c.Want, got, said)
			}
		})
	}
}

var negated = regexp.MustCompile(`^\\A\(\?!(.*?)\)(.*)$`)

// says also takes a pattern that starts by ruling something out, which Go's own do not.
func says(text, pattern string) bool {
	if parts := negated.FindStringSubmatch(pattern); parts != nil {
		return !says(text, parts[1]) && says(text, parts[2])
	}
	return regexp.MustCompile(pattern).MatchString(text)
}

func fits(got, want any) bool {
	switch want := want.(type) {
	case []any:
		n, ok := got.(float64)
		return ok && n >= want[0].(float64) && n <= want[1].(float64)
	case string:
		return strings.Contains(fmt.Sprint(got), want)
	}
	return got == want
}

func (c *corpusCase) run(t *testing.T, dir string) (got map[string]any, said string) {
	if c.Run == "live" {
		return playCase(t, mustRead(t, filepath.Join(dir, "frames.nats"))), ""
	}
	cmd := exec.CommandContext(t.Context(), testenv.Binary(t))
	for _, arg := range c.Run.([]any) {
		cmd.Args = append(cmd.Args, arg.(string))
	}
	var stdout, stderr bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	_ = cmd.Run()
	got = map[string]any{}
	_ = json.Unmarshal(stdout.Bytes(), &got)
	got["exit"], got["detected"] = float64(cmd.ProcessState.ExitCode()), float64(strings.Count(stdout.String(), "\tsz\t"))
	if leads, ok := got["leads"].([]any); ok {
		got["leads"] = float64(len(leads))
	}
	if event, ok := got["event"].(map[string]any); ok {
		got["true"], got["events"], got["seconds"] = event["tp"], event["reference"], got["sample"].(map[string]any)["reference"]
	}
	if notes, ok := got["annotations"].([]any); ok {
		for _, note := range notes {
			got["notes"] = fmt.Sprint(got["notes"], ";", note.(map[string]any)["onset"], " ", note.(map[string]any)["text"])
		}
	}
	return got, stderr.String()
}

// playCase sends raw NATS messages, at once. The alert for a last, broken one shows when they have been dealt with.
func playCase(t *testing.T, raw []byte) map[string]any {
	w, source, seconds := join(t, testenv.Serve(t, patient).NATS), bufio.NewReader(bytes.NewReader(raw)), 0.0
	for {
		var subject string
		var header, total int
		if _, err := fmt.Fscanf(source, "HPUB %s %d %d\r\n", &subject, &header, &total); err != nil {
			break
		}
		body := make([]byte, total+2)
		_, err := io.ReadFull(source, body)
		must(t, err)
		msg := &nats.Msg{Subject: "eeg.BED", Data: body[header:total]}
		msg.Header, err = nats.DecodeHeadersMsg(body[:header])
		must(t, err)
		must(t, w.conn.PublishMsg(msg))
		seconds += 0.25
	}
	must(t, w.conn.Publish("eeg.BED", []byte("{}")))
	isLast := func(a stream.Alert) bool { return strings.Contains(a.Message, "index is missing") }
	testenv.Eventually(t, "the end", func() bool { return len(w.alertsOf("BED", "bad_frame")) > 0 })
	signal := ids(slices.DeleteFunc(w.alertsOf("BED", ""), func(a stream.Alert) bool { return a.Kind != "signal" || a.Reason == "montage" || isLast(a) }))
	return map[string]any{
		"alerts": float64(len(ids(w.alertsOf("BED", "seizure")))), "signal_alerts": float64(len(signal)),
		"covered_or_told": len(signal) > 0 || float64(len(w.scoresOf("BED"))) >= 0.9*2*(seconds-4),
	}
}
