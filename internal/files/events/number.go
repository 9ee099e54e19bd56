package events

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

var (
	// grouped has thousands set apart in a way that cannot be decimals.
	grouped = regexp.MustCompile(`^\d{1,3}([,. '\x{a0}\x{202f}]\d{3})+[.,](\d{1,2}|\d{4,})$|^\d{1,3}([ '\x{a0}\x{202f}]\d{3})+([.,]\d+)?$|` +
		`^\d{1,3}(,\d{3})+\.\d+$|^\d{1,3}(\.\d{3})+,\d+$`)
	// ambiguous may be either, as 1.500 and 1,500 are.
	ambiguous = regexp.MustCompile(`^[1-9]\d{0,2}[,.]\d{3}$`)
	decimals  = regexp.MustCompile(`^-?\d[\d,. '\x{a0}\x{202f}]*?([,.])\d+$`)
)

// notation is what a file's numbers show of its decimal mark.
type notation struct {
	point, comma bool
	// semicolons part its columns, as they do where the comma is the decimal mark.
	semicolons bool
}

func (n *notation) observe(cell string) {
	if m := decimals.FindStringSubmatch(cell); m != nil && !ambiguous.MatchString(cell) {
		n.point, n.comma = n.point || m[1] == ".", n.comma || m[1] == ","
	}
}

// settle rewrites an ambiguous number by what the others show, or reports false.
func (n notation) settle(cell string) (plain string, ok bool) {
	hasPoint := strings.Contains(cell, ".")
	switch {
	case n.point != n.comma && hasPoint == n.point:
		return cell, true
	case n.point != n.comma:
		return digits(cell), true
	}
	return cell, hasPoint && !n.comma && !n.semicolons
}

func digits(s string) string {
	return strings.Join(strings.FieldsFunc(s, func(c rune) bool { return !unicode.IsDigit(c) }), "")
}

// seconds reads a number with a decimal point or comma, and with thousands set apart where that is clear.
func (n notation) seconds(column, cell string) (float64, error) {
	plain := cell
	if ambiguous.MatchString(cell) {
		var ok bool
		if plain, ok = n.settle(cell); !ok {
			return 0, fmt.Errorf("%s is %q, which could be thousands or decimals; write it as %s or %s0", column, cell, digits(cell), cell)
		}
	} else if grouped.MatchString(cell) {
		whole := strings.LastIndexAny(cell, ".,")
		if whole < 0 {
			whole = len(cell)
		}
		plain = digits(cell[:whole]) + cell[whole:]
	}
	v, err := strconv.ParseFloat(strings.Replace(plain, ",", ".", 1), 64)
	if err != nil || !(math.Abs(v) < 1e9) {
		return 0, fmt.Errorf("%s is %q; write a number of seconds, such as 12.5, and count times from the recording's start", column, cell)
	}
	return v, nil
}
