package edf

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/unicode/norm"

	"github.com/ictal/ictal/internal/files/text"
)

// decode reads a field or a note. The format asks for ASCII or UTF-8, but systems write Latin-1 and Shift-JIS too.
func decode(b []byte) string {
	if utf8.Valid(b) {
		return string(b)
	}
	// Latin-1 has no letters from 0x80 to 0x9f, where most Japanese characters start. Windows puts its quotation marks
	// and dashes there, but those come one at a time.
	leads, high := 0, 0
	for _, c := range b {
		if c >= 0x80 {
			high++
		}
		if c >= 0x81 && c <= 0x9f {
			leads++
		}
	}
	if decoded, err := japanese.ShiftJIS.NewDecoder().Bytes(b); err == nil && leads > 0 && high > 1 && 4*high >= len(b) &&
		!strings.ContainsRune(string(decoded), unicode.ReplacementChar) {
		return string(decoded)
	}
	return text.UTF8OrLatin1(b)
}

// micros are the Greek mu as Chinese, Japanese, Korean, Greek and DOS systems write it, and as it is after a wrong recoding.
var micros = []string{"\x83\xca", "\xa6\xcc", "\xa3\x67", "\xa5\xec", "\xec", "\xe6", "Âµ", "Î¼", "\ufffd"}

func decodeUnit(b []byte) string {
	unit := decode(b)
	for _, micro := range micros {
		if rest, found := strings.CutPrefix(string(b), micro); found && strings.EqualFold(rest, "V") {
			return "µV"
		}
	}
	if narrow := norm.NFKC.String(unit); strings.ContainsFunc(unit, func(c rune) bool { return c >= 0x3000 }) { // full-width letters, and ㎶
		return narrow
	}
	return unit
}
