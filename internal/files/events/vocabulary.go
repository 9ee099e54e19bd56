package events

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Meaning is what a text was taken for.
type Meaning string

// The meanings.
const (
	Seizure    Meaning = "seizure" // the whole of one if it has a duration, and otherwise its start
	SeizureEnd Meaning = "end"
	PassedOver Meaning = "passed over"
)

// Vocabulary is a site's own texts, which go before the built-in words. Each matches a whole text in any letter case,
// and * in it stands for anything. Its zero value has none.
type Vocabulary struct{ Seizure, End, Ignore []string }

// reading is what a text says.
type reading struct {
	Meaning
	doubtful bool
	start    bool   // it says that it marks an onset
	sourced  bool   // and whether that is on the EEG or at the bedside, so another may follow
	bedside  bool   // it is of what was seen of the patient
	bare     bool   // it is a word such as "end", which means nothing outside a seizure
	number   string // of the seizure, as in "Sz 2 onset"
}

func matchesAny(patterns []string, text string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return matches(fold(pattern), fold(text)) })
}

func fold(s string) string { return strings.ToLower(strings.Join(strings.Fields(s), " ")) }

func matches(pattern, text string) bool {
	parts := strings.Split(pattern, "*")
	text, ok := strings.CutPrefix(text, parts[0])
	if len(parts) == 1 {
		return ok && text == ""
	}
	for _, part := range parts[1 : len(parts)-1] {
		var found bool
		_, text, found = strings.Cut(text, part)
		ok = ok && found
	}
	return ok && strings.HasSuffix(text, parts[len(parts)-1])
}

var (
	// szcoreType is one of SzCORE's, such as sz_foc_a_m_automatisms.
	szcoreType = regexp.MustCompile(`(?i)^sz[_-](foc|gen|uo)([_-]|$)`)
	// nearMiss finds what may be about a seizure, though no word of it is known to be.
	nearMiss = regexp.MustCompile(`(?i)s(ei|ie|e|i)[zs]ur|seiz|(^|[^a-z])sz|convuls|epilep[st]i[ceqs]|anf[aä]ll|発作|发作|` +
		`\b(absence|tonic|clonic|myoclonic|spasms?|aura|fit|attack|spell|episode|event|onset|offset|ese|ecse|ueo|eec)\b`)
	// doubtSign is a vendor's own note, which starts with @, a reader's question mark or "rule out", or a flag that is off.
	doubtSign = regexp.MustCompile(`(?i)^@|\?|\br/o\b|[=:]\s*0$`)
)

// read takes the text of a note or a row, which lasts or else marks a moment.
func (v Vocabulary) read(text string, lasts bool) reading {
	switch {
	case matchesAny(v.Ignore, text):
		return reading{Meaning: PassedOver}
	case matchesAny(v.End, text):
		return reading{Meaning: SeizureEnd}
	case matchesAny(v.Seizure, text):
		return reading{Meaning: Seizure}
	}
	words := wordsOf(text)
	s := parse(words)
	if szcoreType.MatchString(text) {
		s.count[unknownWord], s.count[doubtWord] = 0, 0
	}
	has := func(r role) bool { return s.count[r] > 0 }
	r := reading{Meaning: PassedOver, start: has(startWord), sourced: has(sourceWord), number: s.number}
	r.bedside = s.count[sourceWord] == 1 && slices.ContainsFunc(words, func(word string) bool { return slices.Contains(bedsideWords, word) })
	switch {
	case !has(seizureWord) && s.denied:
	case !has(seizureWord) && has(endWord) && s.count[endWord]+s.count[sourceWord] == len(words):
		r.Meaning, r.bare = SeizureEnd, true
	case !has(seizureWord):
		r.doubtful = nearMiss.MatchString(strings.ReplaceAll(text, "_", " "))
	case has(doubtWord) || s.denied || doubtSign.MatchString(text):
		r.doubtful = true
	case has(endWord) && !has(startWord):
		r.Meaning, r.doubtful = SeizureEnd, has(unknownWord)
	case lasts || has(startWord):
		r.Meaning, r.doubtful = Seizure, has(unknownWord) || has(endWord) && !lasts
	case has(unknownWord): // it may be an end, or a remark
		r.doubtful = true
	case !has(middleWord):
		r.Meaning = Seizure
	}
	return r
}

// sentence counts a text's words by their roles. A seizure word that is denied is not counted.
type sentence struct {
	count  [plainWord + 1]int
	denied bool
	number string
}

func parse(words []string) (s sentence) {
	denying := false
	for i, word := range words {
		r, previous, next := roles[word], "", ""
		if i > 0 {
			previous = words[i-1]
		}
		if i+1 < len(words) {
			next = words[i+1]
		}
		switch {
		case unicode.IsDigit([]rune(word)[0]):
			if r = plainWord; roles[previous] == seizureWord {
				s.number = word
			}
		case r == denialWord && (next == "convulsive" || next == "motor" || word == "no" && next != "" && unicode.IsDigit([]rune(next)[0])):
			r = plainWord
		case r == denialWord && next == "epileptic":
			r = doubtWord
		case r == denialWord:
			denying = true
		case r == seizureWord && (denying || next == "free" || next == "frei"):
			s.denied, denying = true, false
			continue
		case r == unknownWord:
			denying = false
		// These are too common to count anywhere but right beside the seizure, as in "sz on" and "seizure 2 over".
		case (word == "on" || word == "off" || word == "over" || word == "fine") && next != "" && roles[next] != sourceWord:
			r = plainWord
		}
		s.count[r]++
	}
	if denying { // as in "seizure: no"
		s.count[doubtWord]++
	}
	return s
}
