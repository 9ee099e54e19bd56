package text

import "testing"

func TestCellStaysOneCellOfText(t *testing.T) {
	for in, want := range map[string]string{
		"F8-T8": "F8-T8", "=1+1": "'=1+1", "\t@a": "'@a", "a\tb\nc": "a b c", `"a`: "'a", "a\x1b[2J\u202eb": "a [2J b",
	} {
		if got := Cell(in); got != want {
			t.Errorf("%q: got %q, want %q", in, got, want)
		}
	}
}
