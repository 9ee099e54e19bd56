package events

import (
	"errors"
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
	if err == nil {
		err = errors.Join(list.Endless...)
	}
	if err != nil {
		return err.Error()
	}
	var spans []string
	for _, e := range list.Seizures {
		spans = append(spans, fmt.Sprintf("%g-%g", e.Onset, e.End))
	}
	return strings.Join(spans, " ")
}

var builtIn Vocabulary

const header = "onset\tduration\teventType\n"

var utf16, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(header + "1200.5\t10\tsz\r\n")

var tables = map[string]string{
	"SzCORE":           header + "0\t1200.5\tbckg\n1200.5\t10\tsz_foc_ia\n",
	"BIDS":             "onset\tduration\ttrial_type\n3\tn/a\teyes closed\n9\t1\tseizure-free\n1200.5\t10\tSeizure\n",
	"TUH":              "# duration = 3000.00 secs\n#\nchannel,start_time,stop_time,label,confidence\nTERM,0.0000,1200.5000,bckg,1\nTERM,1200.5000,1210.5000,seiz,1\n",
	"German sheet":     "\ufeffsep=;\r\nPatient M\xfcller;;\r\nOnset (s);Duration (s);Event Type\r\n;;\r\n1.200,50;10,00; SZ \r\n",
	"English sheet":    `"eventType","onset","duration"` + "\r" + `"sz","1,200.50","10",,` + "\r",
	"UTF-16":           utf16,
	"MNE":              "# onset, duration, description\n1200.5,10,focal seizure\n",
	"value column":     "onset\tduration\ttrial_type\tvalue\n9\t1\tn/a\t7\n1200.5\t10\tn/a\tseizure\n",
	"onset in a value": "onset\tduration\ttrial_type\tvalue\n1200.5\tn/a\tseizure\tonset\n1210.5\tn/a\tseizure\toffset\n",
	"start and end":    "Start (sec),End (sec),Annotation\n1200.5,1210.5,GTC\n",
	"only seizures":    "seizure_start,seizure_end\n1200.5,1210.5\n",
	"only moments":     "time,text\n1210.5,Sz over\n1200.5,Sz onset\n",
	"row per channel":  header + "1200.5\t8\tsz\n1202\t8.5\tsz\n1201\t2\tsz\n",
	"two joined":       header + "0\t5\tbckg\n# 7\t1\tsz\n" + header + "1200.5\t10\tsz",
}

func TestTablesAsSitesSaveThem(t *testing.T) {
	for name, content := range tables {
		path := filepath.Join(t.TempDir(), "events.tsv")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := outcome(builtIn.ReadFile(path)); got != "1200.5-1210.5" {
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
		if got := outcome(builtIn.parseTable("e.tsv", header+"\n"+row+"\n")); !strings.HasPrefix(got, "e.tsv:3: ") || !strings.Contains(got, want) {
			t.Errorf("%q: %s", row, got)
		}
	}
	if got := outcome(builtIn.parseTable("e.tsv", "5\t1\tsz\n")); !strings.HasPrefix(got, "e.tsv:1: no line names the columns") {
		t.Error(got)
	}
}

func TestWrittenEventsReadBackAndHoldNoFormula(t *testing.T) {
	var out strings.Builder
	if err := Write(&out, time.Time{}, 60, nil, []Row{{Event: Event{Onset: 1.5, End: 9}, Channels: []string{"=1+1\t\"x\n"}}}); err != nil {
		t.Fatal(err)
	}
	list, err := builtIn.parseTable("e.tsv", out.String())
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
		if got := outcome(builtIn.FromAnnotations("a.edf", notes, 1)); got != want && !strings.HasPrefix(got, "a.edf: annotation "+want) {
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
		list, err := builtIn.parseTable("file", content)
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

func TestThousandsAreToldFromDecimalsByTheOtherNumbers(t *testing.T) {
	for rows, want := range map[string]string{
		"120,5;4;sz\n1.500;4;sz": "120.5-124.5 1500-1504", "0,5;1;bckg\n1,500;4;sz": "1.5-5.5", "0.5;1;bckg\n1.500;4;sz": "1.5-5.5",
		"0.5;1;bckg\n1,500;4;sz": "1500-1504", "1.500,250;4;sz": "1500.25-1504.25", "1.500;4;sz": "thousands or decimals",
		"0,5;0.5;bckg\n1.500;4;sz": "thousands or decimals",
	} {
		if got := outcome(builtIn.parseTable("e.csv", "onset;duration;label\n"+rows)); got != want && !strings.Contains(got, "could be "+want) {
			t.Errorf("%q: got %s, want %s", rows, got, want)
		}
	}
}

func TestWhatEachTextIsTakenFor(t *testing.T) {
	for want, texts := range map[string]string{
		"seizure": `sz|SEIZURE|EEG sz start|focal seizure|Sz#2 onset|szStart|SZONSET|sz_gen_nm_typical|cpsz|non-convulsive seizure|Ictal onset|GTCS|
			Anfallsbeginn|Début de crise|発作開始|left temporal seizure (F7, T3)|Status epilepticus|seizure no. 2|sz on|Electrographic Seizure|subclinical sz|ESz|ECSz`,
		"end": `End of seizure|sz offset|Sz 1 over|SeizureEnd|sz_stop|Anfallsende|fin de crise|ictal termination|Sz off|EEG sz ends|sz_foc_ia end`,
		"passed over": `bckg|Eyes open|seizure-free|no seizure|No electrographic seizures|interictal|post-ictal slowing|preictal|non-seizure|nonseizure|
			not a seizure|after the seizure|false alert|Photic stop|kein Anfall|seizurefree|postictal end|size`,
		"passed over?": `@SeizuresProcessed(P14)|@SeizureDetected|possible seizure|seizure?|Seizure button|non-epileptic seizure|seizure-like|
			anti-seizure medication|Seizure Probability|seizure onset zone|siezur|tonic-clonic|Patient event|seizure: no|pseudoseizure|
			r/o seizure|seizure ruled out|seizure=0|ESE|UEO`,
		"seizure?": `seizure with head version`,
	} {
		for text := range strings.SplitSeq(texts, "|") {
			r := builtIn.read(strings.TrimSpace(text), true)
			if got := string(r.Meaning) + map[bool]string{true: "?"}[r.doubtful]; got != want {
				t.Errorf("%q: got %s, want %s", text, got, want)
			}
		}
	}
}

func TestStartsAndEndsArePairedAlikeInTablesAndNotes(t *testing.T) {
	own := Vocabulary{Seizure: []string{"typ *", "possible seizure"}, End: []string{"Back to baseline"}, Ignore: []string{"*drill"}}
	for _, c := range [][2]string{
		{"10 0 Sz 1 onset|20 0 Sz 1 over|25 0 Sz 2 onset|50 0 Sz 2 end", "10-20 25-50"},
		{"10 0 Sz 1 onset|12 0 Sz 1 vorbei|15 0 Sz 2 onset|50 0 Sz 2 end", `"Sz 1 onset"`},
		{"10 0 sz onset|20 0 all quiet|45 0 sz onset|50 0 sz end", "has no duration"},
		{"10 0 Sz 1 onset|50 0 Sz 2 end", "has no end"},
		{"10 0 EEG sz onset|35 0 clinical sz onset|40 0 sz continues|50 0 EEG sz end|70 0 clinical sz end", "10-50"},
		{"10 0 EEG sz onset|15 0 clinical sz onset|30 0 clinical sz end|150 0 EEG sz end", "10-150"},
		{"10 0 sz onset|30 0 clinical end|90 0 EEG end|95 0 End", "10-90"},
		{"10 0 sz onset|30 0 clinical sz end|400 0 EEG sz end", "ends no seizure"},
		{"10 0 sz onset|11 0 sz onset|30 0 sz end|36 0 sz end", "10-36"},
		{"10 1 Seizure onset|50 1 Seizure end", "10-50"},
		{"10 0 seizure|11 0 seizure|50 0 offset|70 0 stop", "10-50"},
		{"10 40 seizure|30 0 seizure|50 0 seizure end", "10-50"},
		{"10 0 Typ A|50 0 back to  baseline|60 5 seizure drill|70 5 Possible seizure", "10-50 70-75"},
	} {
		var notes []edf.Annotation
		rows := header
		for line := range strings.SplitSeq(c[0], "|") {
			var a edf.Annotation
			cells := strings.SplitN(line, " ", 3)
			_, _ = fmt.Sscan(line, &a.Onset, &a.Duration)
			a.Text = cells[2]
			notes, rows = append(notes, a), rows+strings.Join(cells, "\t")+"\n"
		}
		for _, got := range []string{outcome(own.FromAnnotations("a.edf", notes, 0)), outcome(own.parseTable("a.tsv", rows))} {
			if refusedSo := strings.HasPrefix(got, "a.") && strings.Contains(got, c[1]); got != c[1] && !refusedSo {
				t.Errorf("%s: got %s, want %s", c[0], got, c[1])
			}
		}
	}
}

func TestASeizureInAColumnThatIsNotReadIsWarnedOf(t *testing.T) {
	const rows = "onset,duration,trial_type,finding\n10,5,n/a,seizure\n"
	list, err := builtIn.parseTable("e.csv", rows)
	if doubts := fmt.Sprint(list.Texts.Doubts()); outcome(list, err) != "" || !strings.Contains(doubts, `"seizure" was passed over`) {
		t.Errorf("%v: %s", err, doubts)
	}
	if got := outcome(Vocabulary{Seizure: []string{"seizure"}}.parseTable("e.csv", rows)); got != "10-15" {
		t.Error(got)
	}
}

func TestRowsThatMayMeanSomethingElseAreNeverReadInSilence(t *testing.T) {
	for _, c := range []struct{ rows, want, says string }{
		{"onset,duration,label,verdict\n10,20,sz,false positive\n100,30,sz,confirmed", "100-130", `"sz (verdict: false positive)" was passed over`},
		{"onset,duration,label,confirmed\n10,20,sz,no\n100,30,sz,yes", "100-130", "(confirmed: no)"},
		{"onset,duration,label,Deleted\n10,20,sz,TRUE\n100,30,sz,FALSE", "100-130", "(Deleted: TRUE)"},
		{"onset,duration,label,comment\n10,20,sz,chewing - not a seizure", "10-30", "was taken for a seizure"},
		{"onset,duration,label\n10,1,Seizure start\n50,1,back to baseline", "10-11", "lasts only 1 s"},
		{"start,end,label\n0.0008,0.0012,sz", "0.0008-0.0012", "times are in seconds"},
		{"# times in minutes\nonset,duration,label\n1,4,sz", "1-5", "speaks of minutes"},
		{"onset,duration,unit,label\n1,4,min,sz", `e.csv:2: its unit is "min"; give times in seconds`, ""},
		{"file,onset,duration,label\na.edf,10,20,sz\nb.edf,100,30,sz", "10-30 100-130", `e.csv:3: the column "file" changes`},
		{"onset,duration,label\n10,0,sz start\n3000,0,End", "10-3000", `"End" was taken for the end`},
		{"onset,duration,end,label\n10,20,90,sz", "10-30", "given as 90 s"},
		{"# in seconds\nfile,onset,duration,end,unit,label,confirmed,Deleted\na,10,20,30.4,s,sz,yes,FALSE\na,50,5,55,s,blink,no,TRUE", "10-30", ""},
	} {
		list, err := builtIn.parseTable("e.csv", c.rows)
		said := strings.Join(append(list.Texts.Doubts(), list.Warnings...), "\n")
		if got := outcome(list, err); got != c.want || !strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("%q: got %s, want %s; it said %q", c.rows, got, c.want, said)
		}
	}
}

func TestTheUsersTextsSettleAnObjection(t *testing.T) {
	const rows = "onset,duration,label,confirmed\n10,20,sz,no\n100,30,sz,yes"
	for want, own := range map[string]Vocabulary{"100-130": {Ignore: []string{"*(confirmed: no)"}}, "10-30 100-130": {Seizure: []string{"sz (*"}}} {
		if list, err := own.parseTable("e.csv", rows); outcome(list, err) != want || list.Texts.Doubts() != nil {
			t.Errorf("got %s, want %s: %v", outcome(list, err), want, list.Texts.Doubts())
		}
	}
}

func FuzzAnnotations(f *testing.F) {
	f.Add("EEG sz start", "Sz 1 over", 3.0)
	f.Fuzz(func(t *testing.T, first, second string, length float64) {
		if !(length < 1e9) {
			return
		}
		list, err := builtIn.FromAnnotations("file", []edf.Annotation{{Onset: 1, Duration: length, Text: first}, {Onset: 9, Text: second}, {Onset: 30, Text: first}}, 0)
		wantSoundOrLocated(t, list, err)
	})
}
