package nn

import (
	"math"
	"slices"
)

// TopQuarter returns the mean of the largest quarter of logits, and the least of those. It sorts logits.
// A seizure may be focal, so the leads that do not show it must not outvote those that do. But the larger of a
// few logits is mostly noise, so the quarter is at least three leads, or half of them if that is less.
func TopQuarter(logits []float32) (mean, least float32) {
	slices.Sort(logits)
	n := len(logits)
	top := logits[n-max((n+3)/4, min(3, (n+1)/2)):]
	for _, v := range top {
		mean += v
	}
	return mean / float32(len(top)), top[0]
}

// PoolLeads applies TopQuarter to each window's run of rows in a column of logits.
func (t *Tape) PoolLeads(x *Tensor, counts []int) *Tensor {
	y, least := t.New(len(counts), 1), t.Floats(len(counts))
	rest := t.Floats(x.Rows)
	copy(rest, x.Data)
	for w, n := range counts {
		y.Data[w], least[w] = TopQuarter(rest[:n])
		rest = rest[n:]
	}
	t.Record(func() {
		from := 0
		for w, n := range counts {
			var top []int
			for i := from; i < from+n; i++ {
				if x.Data[i] >= least[w] {
					top = append(top, i)
				}
			}
			for _, i := range top {
				x.Grad[i] += y.Grad[w] / float32(len(top))
			}
			from += n
		}
	})
	return y
}

// Mean returns the mean of all values.
func (t *Tape) Mean(x *Tensor) *Tensor { return t.MeanPool(x.Reshape(1), len(x.Data)) }

// BinaryCrossEntropy is the mean loss of a column of logits against targets from 0 to 1.
func (t *Tape) BinaryCrossEntropy(logits *Tensor, targets []float32) *Tensor {
	return t.Mean(t.Mix(1, t.Map(logits, SoftPlus), -1, t.Times(logits, Constant(len(targets), 1, targets))))
}

// CrossEntropy is the mean softmax loss of rows of logits against their classes.
func (t *Tape) CrossEntropy(logits *Tensor, classes []int) *Tensor {
	loss, slopes := t.New(logits.Rows, 1), t.Input(logits.Rows, logits.Cols)
	for i, class := range classes {
		row, slope := logits.Row(i), slopes.Row(i)
		top, sum := slices.Max(row), 0.0
		for _, v := range row {
			sum += math.Exp(float64(v - top))
		}
		loss.Data[i] = float32(math.Log(sum)) + top - row[class]
		for j, v := range row {
			slope[j] = float32(math.Exp(float64(v-top)) / sum)
		}
		slope[class]--
	}
	t.Record(func() {
		for i, s := range slopes.Data {
			logits.Grad[i] += s * loss.Grad[i/logits.Cols]
		}
	})
	return t.Mean(loss)
}
