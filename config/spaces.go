package config

import (
	"bytes"
	"regexp"
)

// Text that is pasted from a web page or a word processor brings spaces that YAML takes for letters.
var (
	oddSpace = regexp.MustCompile(`[\x{a0}\x{2000}-\x{200b}\x{202f}\x{205f}\x{2060}\x{3000}\x{feff}]`)
	// harmless is where one may be meant, or does nothing: in quotes, or in a comment.
	harmless = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'[^']*'|(?:^|[ \t])#.*`)
	// hiddenComment would become part of the value before it, with no error.
	hiddenComment = regexp.MustCompile(oddSpace.String() + `#`)
)

// blameSpaces reports the lines in which a pattern finds an odd space, and whether there are any.
func (d *decoder) blameSpaces(data []byte, pattern *regexp.Regexp) (found bool) {
	for i, line := range bytes.Split(data, []byte("\n")) {
		if space := pattern.Find(harmless.ReplaceAll(line, nil)); space != nil {
			d.fail(i+1, "this line has a no-break space or another that cannot be seen (%U), which YAML takes for a letter; type an ordinary space in its place",
				bytes.Runes(space)[0])
			found = true
		}
	}
	return found
}
