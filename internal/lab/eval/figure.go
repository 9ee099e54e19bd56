package eval

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
)

// Figure is a measurement. NaN, which JSON shows as null, means that the recordings cannot give it.
type Figure float64

// MarshalJSON implements json.Marshaler.
func (f Figure) MarshalJSON() ([]byte, error) {
	if !f.Known() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// Known reports whether there is a figure.
func (f Figure) Known() bool { return !math.IsNaN(float64(f)) && !math.IsInf(float64(f), 0) }

// Text shows the figure with so many decimals, or a dash.
func (f Figure) Text(decimals int) string {
	if !f.Known() {
		return "-"
	}
	return fmt.Sprintf("%.*f", decimals, float64(f))
}

// quantile sorts x.
func quantile(x []float64, q float64) Figure {
	if len(x) == 0 {
		return Figure(math.NaN())
	}
	slices.Sort(x)
	whole, part := math.Modf(q * float64(len(x)-1))
	return Figure(x[int(whole)]*(1-part) + x[min(int(whole)+1, len(x)-1)]*part)
}
