// Package text decodes files as people save them, and makes their words safe to show.
package text

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
)

// Decode returns a file as UTF-8 with plain line ends. It follows a byte-order mark, and knows UTF-16 without one by
// its zero bytes. Bytes of any other encoding are left as they are.
func Decode(file []byte) []byte {
	var err error
	decoded := file
	switch {
	case len(file) < 2:
	case file[0] == 0xff && file[1] == 0xfe, file[0] != 0 && file[1] == 0:
		decoded, err = utf.UTF16(utf.LittleEndian, utf.UseBOM).NewDecoder().Bytes(file)
	case file[0] == 0xfe && file[1] == 0xff, file[0] == 0 && file[1] != 0:
		decoded, err = utf.UTF16(utf.BigEndian, utf.UseBOM).NewDecoder().Bytes(file)
	}
	if err != nil {
		decoded = file
	}
	decoded = bytes.TrimRight(bytes.TrimLeft(decoded, "\ufeff"), "\x1a")
	return bytes.ReplaceAll(bytes.ReplaceAll(decoded, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
}

// UTF8OrLatin1 reads bytes as UTF-8 if they are that, and otherwise as Latin-1.
func UTF8OrLatin1(b []byte) string {
	if utf8.Valid(b) {
		return string(b)
	}
	decoded, _ := charmap.ISO8859_1.NewDecoder().Bytes(b) // every byte is Latin-1
	return string(decoded)
}

// Line replaces control characters, so that s stays on one line and cannot steer a terminal.
func Line(s string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) || unicode.In(c, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}
		return c
	}, s)
}

// Cell makes s one cell of a tab-separated file, which a spreadsheet will not take for a formula.
func Cell(s string) string {
	s = strings.TrimSpace(strings.ReplaceAll(Line(s), `"`, "'"))
	if s != "" && strings.ContainsRune("=+-@", rune(s[0])) {
		return "'" + s
	}
	return s
}
