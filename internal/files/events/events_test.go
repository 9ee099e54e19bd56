package events

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/ictal/ictal/internal/files/edf"
)

// outcome is the seizures as "onset-end", or the error.
func outcome(list *List, err error) string {
	if err != nil {
		return err.Error()
	}
	var spans []string
	for _, e := range list.Seizures {
		spans = append(spans, fmt.Sprintf("%g-%g", e.Onset, e.End))
	}
	return strings.Join(spans, " ")
}

const header = "onset\tduration\teventType\n"

var utf16, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(header + "1200.5\t10\tsz\r\n")

var tables = map[string]string{
	"SzCORE":        header + "0\t1200.5\tbckg\n1200.5\t10\tsz_foc_ia\n",
	"BIDS":          "onset\tduration\ttrial_type\n3\tn/a\teyes closed\n9\t1\tseizure-free\n1200.5\t10\tSeizure\n",
	"TUH":           "# duration = 3000.00 secs\n#\nchannel,start_time,stop_time,label,confidence\nTERM,0.0000,1200.5000,bckg,1\nTERM,1200.5000,1210.5000,seiz,1\n",
	"German sheet":  "\ufeffsep=;\r\nPatient M\xfcller;;\r\nOnset (s);Duration (s);Event Type\r\n;;\r\n1.200,50;10,00; SZ \r\n",
	"English sheet": `"eventType","onset","duration"` + "\r" + `"sz","1,200.50","10",,` + "\r",
	"UTF-16":        utf16,
	"two joined":    header + "0\t5\tbckg\n# 7\t1\tsz\n" + header + "1200.5\t10\tsz",
}

func TestTablesAsSitesSaveThem(t *testing.T) {
	for name, content := range tables {
		path := filepath.Join(t.TempDir(), "events.tsv")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := outcome(ReadFile(path)); got != "1200.5-1210.5" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestBrokenTableGivesTheFileAndLine(t *testing.T) {
	for row, want := range map[string]string{
		"1,200\t1\tsz": "thousands or decimals", "00:20:00\t1\tsz": "number of seconds", "5\tn/a\tsz": "duration is", "NaN\t1\tsz": "onset is",
		"5\t-1\tsz": "before its onset", "5\t1": "2 cells", "5\t1\tsz\tmore": "4 cells", "5\t1\t": "no event type",
		"5\t1\t\"bckg\n7\t1\tsz": "never closed", "#N/A\t1\tsz": "onset is", "#VALUE!\t1\tsz": "onset is",
	} {
		if got := outcome(parseTable("e.tsv", header+"\n"+row+"\n")); !strings.HasPrefix(got, "e.tsv:3: ") || !strings.Contains(got, want) {
			t.Errorf("%q: %s", row, got)
		}
	}
	if got := outcome(parseTable("e.tsv", "5\t1\tsz\n")); !strings.HasPrefix(got, "e.tsv:1: no line names the columns") {
		t.Error(got)
	}
}

func TestWrittenEventsReadBackAndHoldNoFormula(t *testing.T) {
	var out strings.Builder
	if err := Write(&out, time.Time{}, 60, nil, []Row{{Event: Event{Onset: 1.5, End: 9}, Channels: []string{"=1+1\t\"x\n"}}}); err != nil {
		t.Fatal(err)
	}
	list, err := parseTable("e.tsv", out.String())
	if outcome(list, err) != "1.5-9" || list.Seconds != 60 || strings.Contains(out.String(), "\t=") {
		t.Errorf("%v:\n%s", err, &out)
	}
}

const summary = `File Name: chb01_02.edf
Number of Seizures in File: 0

File Name: chb01_03.edf
File Start Time: 13:43:04
Number of Seizures in File: 2
Seizure Start Time: 2996 seconds
Seizure End Time: 3036 seconds
Seizure 2 Start Time:  3100 seconds
Seizure 2 End Time: 3110 seconds
`

func TestSummary(t *testing.T) {
	lists, err := parseSummary("s.txt", summary)
	if err != nil || outcome(lists["chb01_02.edf"], nil) != "" || outcome(lists["chb01_03.edf"], nil) != "2996-3036 3100-3110" {
		t.Fatalf("%v, %v", err, lists)
	}
	for _, c := range [][3]string{
		{"File: 2", "File: 3", "s.txt:6: "}, {"3036", "12", "s.txt:8: "}, {"3100", "soon", "s.txt:9: "},
		{"Seizure 2 End", "End", "s.txt:9: "}, {"chb01_03", "chb01_02", "s.txt:4: "},
	} {
		if _, err := parseSummary("s.txt", strings.Replace(summary, c[0], c[1], 1)); err == nil || !strings.HasPrefix(err.Error(), c[2]) {
			t.Errorf("%q: %v", c, err)
		}
	}
}

func TestSeizuresAmongAnnotations(t *testing.T) {
	note := func(onset, duration float64, text string) edf.Annotation {
		return edf.Annotation{Onset: onset, Duration: duration, Text: text}
	}
	for want, notes := range map[string][]edf.Annotation{
		"10-15":                       {note(3, 0, "Eyes closed"), note(11, 5, "sz"), note(16, 0, "sz end")},
		"10-20 30-40":                 {note(21, 0, "Seizure END"), note(11, 0, "Seizure onset"), note(31, 0, "sz_start"), note(41, 0, "sz_stop")},
		`"seizure" at 11 s has no du`: {note(11, 0, "seizure")},
		`"sz end" at 90 s ends no se`: {note(11, 5, "sz"), note(60, 0, "first jerk"), note(90, 0, "sz end")},
	} {
		if got := outcome(FromAnnotations("a.edf", notes, 1)); got != want && !strings.HasPrefix(got, "a.edf: annotation "+want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func wantSoundOrLocated(t *testing.T, list *List, err error) {
	t.Helper()
	if err != nil {
		if !strings.HasPrefix(err.Error(), "file:") {
			t.Errorf("no file in %v", err)
		}
		return
	}
	for _, e := range list.Seizures {
		if !(e.End >= e.Onset) {
			t.Errorf("accepted %+v", e)
		}
	}
}

func FuzzTable(f *testing.F) {
	for _, content := range tables {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		list, err := parseTable("file", content)
		wantSoundOrLocated(t, list, err)
	})
}

func FuzzSummary(f *testing.F) {
	f.Add(summary)
	f.Fuzz(func(t *testing.T, content string) {
		lists, err := parseSummary("file", content)
		wantSoundOrLocated(t, &List{}, err)
		for _, list := range lists {
			wantSoundOrLocated(t, list, nil)
		}
	})
}
