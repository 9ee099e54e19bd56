package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

func mustParse(t *testing.T, file string) *Config {
	t.Helper()
	c, err := parse("ictal.yaml", []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestMistakesGetTheLineAndTheCure(t *testing.T) {
	const seizure = "alerts:\n  seizure:\n    "
	for _, c := range []struct {
		file string
		line int
		want string
	}{
		{seizure + "threshold: .nan", 3, "finite number"},
		{seizure + "threshold: .inf", 3, "finite number"},
		{seizure + "threshold: NaN", 3, "finite number"},
		{seizure + "threshold: 0,8", 3, "write 0.8"},
		{seizure + "threshold: 80", 3, "to 1"},
		{seizure + "threshold:", 3, "has no value"},
		{seizure + "threshold: [1]", 3, "must be one value"},
		{seizure + "merge_gap: 30", 3, "write 30s"},
		{seizure + "treshold: 0.8", 3, "did you mean threshold?"},
		{seizure + "minDuration: 1s", 3, "did you mean min_duration?"},
		{seizure + "threshold: 0.5\n    release: 0.6", 4, "above the threshold"},
		{"threshold: 0.8", 1, "did you mean alerts.seizure.threshold?"},
		{"nats:\n  colour: red", 2, "the settings here are url"},
		{"beds:\n  a:\n    alerts:\n      seizure: {treshold: 1}", 4, "did you mean threshold?"},
		{"beds:\n  icu.1: {expected: true}", 2, "not a valid name"},
		{"beds:\n  a: {expected: maybe}", 2, "true or false"},
		{"workers: 2.7", 1, "whole number"},
		{"max_beds: 2.000", 1, "whole number"},
		{"max_beds: 2,000", 1, "whole number"},
		{"workers: 1\n---\nworkers: 2", 2, "second document"},
		{"workers: 1\nworkers: 2", 2, "already set on line 1"},
		{"workers: 1\n# caf\xe9", 2, "save the file as UTF-8"},
		{"nats:\n\tprefix: a", 2, "not tabs"},
		{"montage: as-recorded", 1, "did you mean as_recorded?"},
		{"models: ssgcnet", 1, "must be a list"},
		{"models: []", 1, "nothing would be scored"},
		{"storage:\n  frames: {max_size: 100}", 2, "size with a unit"},
		{"nats:\n  listen: 0.0.0.0:4222", 2, "add nats.users"},
		{"http:\n  listen: :8480", 2, "http.users"},
		{"influx:\n  token: t", 1, "influx.url is not set"},
		{"name: ${ICTAL_TEST_UNSET}", 1, "ICTAL_TEST_UNSET, which is not set"},
		{"name: ${oops", 1, "not a variable"},
		{"influx: {token: ${TOKEN}}", 1, "quote"},
		{"nats: &a\n  <<: *a", 1, "anchors repeat too much"},
	} {
		_, err := parse("ictal.yaml", []byte(c.file))
		if err == nil || !strings.HasPrefix(err.Error(), fmt.Sprintf("ictal.yaml:%d: ", c.line)) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v; want line %d and %q", c.file, err, c.line, c.want)
		}
	}
}

func TestEmptyFileGivesTheDefaults(t *testing.T) {
	for _, file := range []string{"", "\n", "# nothing yet\n", "---\n", "\ufeff"} {
		if !reflect.DeepEqual(mustParse(t, file), Default()) {
			t.Errorf("%q does not give the defaults", file)
		}
	}
}

func TestWindowsFilesReadTheSame(t *testing.T) {
	const plain = "# Zürich\nworkers: 3\nalerts:\n  seizure:\n    merge_gap: 1.5m\n"
	want, crlf := mustParse(t, plain), strings.ReplaceAll(plain, "\n", "\r\n")
	files := []string{crlf, "\ufeff" + crlf}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			file, _ := unicode.UTF16(order, mark).NewEncoder().String(crlf)
			files = append(files, file)
		}
	}
	for _, file := range files {
		if got := mustParse(t, file); !reflect.DeepEqual(got, want) || got.Alerts.Seizure.MergeGap != 90*time.Second {
			t.Errorf("%q gives %+v", file, got)
		}
	}
}

func TestBedOverridesLieOverTheGeneralSettings(t *testing.T) {
	c := mustParse(t, `
beds:
  icu-1: &strict {expected: true, alerts: {seizure: {threshold: 0.2}}}
  icu-2: {<<: *strict, montage: as_recorded}
alerts: {seizure: {threshold: 0.7, release: 0.5, min_duration: 3s}}`)
	general := c.Bed("another")
	want := general
	want.Expected, want.Alerts.Seizure.Threshold = true, 0.2
	if general.Alerts.Seizure.Threshold != 0.7 || !reflect.DeepEqual(c.Bed("icu-1"), want) {
		t.Errorf("general %+v, icu-1 %+v", general, c.Bed("icu-1"))
	}
	if want.Montage = "as_recorded"; !reflect.DeepEqual(c.Bed("icu-2"), want) {
		t.Errorf("icu-2 %+v", c.Bed("icu-2"))
	}
}

func TestVariablesFillInOneValue(t *testing.T) {
	const awkward = "a#b: \"c\"\nworkers: 9 ${X}"
	t.Setenv("TOKEN", awkward)
	t.Setenv("EMPTY", "")
	c := mustParse(t, "workers: ${EMPTY:-3}\ninflux:\n  url: http://${EMPTY:-localhost}:8086\n  token: ${TOKEN}\n  org: $${TOKEN} $5")
	if want := (Influx{"http://localhost:8086", "${TOKEN} $5", "ictal", awkward}); c.Influx != want || c.Workers != 3 {
		t.Errorf("got %#v and %d workers", c.Influx, c.Workers)
	}
}

func TestErrorsShowNoSecret(t *testing.T) {
	for _, file := range []string{
		"influx:\n  url: htp://me:hunter2@host",
		"nats:\n  url: nats://me:hunter2@ho st",
		"influx:\n  token: *hunter2",
		"influx:\n  token: [hunter2]",
		"influx:\n  token: \"hunter2",
		"influx:\n  token: hunter2${",
		"influx:\n  tokn: hunter2",
		"influx:\n  token:hunter2",
		"influx: {token:hunter2}",
		"influx: {token:hunter2, token:hunter2}",
		"http:\n  users: {nurse:hunter2}",
		"http:\n  users: {nurse hunter2}",
		"nats:\n  users:\n    nurse: hunter2",
	} {
		if _, err := parse("ictal.yaml", []byte(file)); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: %v", file, err)
		}
	}
	if shown := fmt.Sprintf("%+v", mustParse(t, "influx: {url: 'http://h', token: hunter2}")); strings.Contains(shown, "hunter2") {
		t.Error(shown)
	}
}

func TestPathsStartFromTheFilesFolder(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "ictal.yaml")
	if err := os.WriteFile(path, []byte("data_dir: data\nmodels: [ssgcnet, own.safetensors]\nbeds: {a: {expected: true}}"), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"ssgcnet", filepath.Join(dir, "own.safetensors")}
	if c.DataDir != filepath.Join(dir, "data") || !reflect.DeepEqual(c.Models, want) || !reflect.DeepEqual(c.Bed("a").Models, want) {
		t.Errorf("%s, %v, %v", c.DataDir, c.Models, c.Bed("a").Models)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(example(f)))
	f.Add([]byte("beds:\n  a: &x {alerts: {seizure: {threshold: 0.5}}}\n  b: {<<: [*x]}\nname: ${A:-b}"))
	located := regexp.MustCompile(`^ictal\.yaml:\d+: `)
	f.Fuzz(func(t *testing.T, file []byte) {
		c, err := parse("ictal.yaml", file)
		if err != nil && !located.MatchString(err.Error()) {
			t.Errorf("no line in %v", err)
		} else if err == nil && (!(c.Alerts.Seizure.Threshold > 0) || len(c.Models) == 0) {
			t.Errorf("accepted %+v", c)
		}
	})
}

func TestASectionThatTimesTheThresholdGetsNoOtherRule(t *testing.T) {
	for text, want := range map[string][2]bool{ // whether the ward, and bed a, weigh evidence
		"alerts: {seizure: {threshold: 0.9}}":                                                {true, true},
		"alerts: {seizure: {threshold: 0.85, smoothing: 1.5s}}":                              {false, false},
		"alerts: {seizure: {min_duration: 3s, evidence: 4s}}":                                {true, true},
		"beds: {a: {alerts: {seizure: {min_duration: 3s}}}}":                                 {true, false},
		"{beds: {a: {alerts: {seizure: {smoothing: 3s}}}}, alerts: {seizure: {floor: 0.7}}}": {true, true},
	} {
		c, err := parse("ictal.yaml", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		if got := [2]bool{c.Alerts.Seizure.Evidence > 0, c.Bed("a").Alerts.Seizure.Evidence > 0}; got != want {
			t.Errorf("%s: %v, want %v", text, got, want)
		}
	}
}

func TestSpacesThatCannotBeSeenAreNamed(t *testing.T) {
	for _, file := range []string{
		"max_beds: 9\nname:\u00a0north\nlate: 9s", "alerts:\n\u00a0\u00a0seizure: {floor: 0.7}", "max_beds: 9\nlate: 9s\u200b",
		"influx:\n  token: abc\u00a0# ours", "max_beds: 9\n\u3000\nlate: 9s",
	} {
		if _, err := parse("a.yaml", []byte(file)); err == nil || !strings.HasPrefix(err.Error(), "a.yaml:2: this line has a no-break space") {
			t.Errorf("%q: %v", file, err)
		}
	}
	if c, err := parse("a.yaml", []byte("influx: {url: 'http://db', token: \"a\u00a0#b\"} # 9\u00a0#1")); err != nil || c.Influx.Token != "a\u00a0#b" {
		t.Errorf("one that is meant: %v", err)
	}
}
