package graph

import (
	"math"
	"slices"
)

// Neighbour is a reference, by its place in the list, and its distance from a query.
type Neighbour struct {
	Index    int
	Distance float32
}

// DTW finds the references nearest to a series under dynamic time warping: the least sum of squared differences along
// a path that stays within a band of the diagonal. A series is its steps in turn, each with a value for every channel.
type DTW struct {
	references       [][]float32
	channels, radius int

	low, high []float32 // the query's envelope over the band
	bounds    []Neighbour
	rows      []float32
}

// NewDTW keeps references, which must all be of the queries' length. radius is the band's, in steps.
func NewDTW(references [][]float32, channels, radius int) *DTW {
	return &DTW{references: references, channels: channels, radius: radius}
}

var far = float32(math.Inf(1))

// Nearest sets dst to the k nearest references, nearest first, with ties going to the earlier. It tries them in the order
// of Keogh's lower bound, stops when that rules the rest out, and abandons a path that can no longer win.
func (d *DTW) Nearest(dst []Neighbour, query []float32, k int) []Neighbour {
	d.envelope(query)
	d.bounds, dst = d.bounds[:0], dst[:0]
	for i, reference := range d.references {
		var bound float32
		for j, v := range reference[:len(query)] {
			miss := larger(larger(v-d.high[j], d.low[j]-v), 0)
			bound += miss * miss
		}
		d.bounds = append(d.bounds, Neighbour{i, bound * (1 - 1e-4)}) // a little less, for rounding
	}
	for limit := far; len(d.bounds) > 0 && k > 0; {
		next := 0
		for i, b := range d.bounds {
			if b.Distance < d.bounds[next].Distance {
				next = i
			}
		}
		candidate := d.bounds[next]
		if candidate.Distance > limit {
			break
		}
		d.bounds[next] = d.bounds[len(d.bounds)-1]
		d.bounds = d.bounds[:len(d.bounds)-1]
		if candidate.Distance = d.distance(query, d.references[candidate.Index], limit); !(candidate.Distance <= limit) {
			continue
		}
		at := len(dst)
		for at > 0 && (dst[at-1].Distance > candidate.Distance || dst[at-1].Distance == candidate.Distance && dst[at-1].Index > candidate.Index) {
			at--
		}
		if dst = slices.Insert(dst, at, candidate); len(dst) >= k {
			dst, limit = dst[:k], dst[k-1].Distance
		}
	}
	return dst
}

// larger and smaller compare the bits, which order as the values do when one is not negative. That takes no branch, and
// spares the care that the built-in functions take over NaN.
func larger(a, b float32) float32 {
	return math.Float32frombits(uint32(max(int32(math.Float32bits(a)), int32(math.Float32bits(b)))))
}

func (d *DTW) envelope(query []float32) {
	d.low, d.high = append(d.low[:0], query...), append(d.high[:0], query...)
	for j := range query {
		low, high := query[j], query[j]
		for i := j - min(d.radius, j/d.channels)*d.channels; i <= j+d.radius*d.channels && i < len(query); i += d.channels {
			low, high = min(low, query[i]), max(high, query[i])
		}
		d.low[j], d.high[j] = low, high
	}
}

// distance is exact up to limit, and infinite if every path is past it.
func (d *DTW) distance(a, b []float32, limit float32) float32 {
	steps, c := len(a)/d.channels, d.channels
	d.rows = grow(d.rows, steps+1)
	row := d.rows // row[j+1] is the cost of reaching step j of b
	for j := range row {
		row[j] = far
	}
	row[0] = 0
	for i := range steps {
		from, to := max(0, i-d.radius), min(steps, i+d.radius+1)
		diagonal, left, best := row[from], far, far
		row[from] = far
		for j := from; j < to; j++ {
			var cost float32
			for ch := range c {
				diff := a[i*c+ch] - b[j*c+ch]
				cost += diff * diff
			}
			up := row[j+1]
			left = cost + smaller(smaller(diagonal, up), left)
			row[j+1], diagonal, best = left, up, smaller(best, left)
		}
		if best > limit {
			return far
		}
	}
	return row[steps]
}

func smaller(a, b float32) float32 {
	return math.Float32frombits(min(math.Float32bits(a), math.Float32bits(b)))
}
