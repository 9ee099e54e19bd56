package graph

import "github.com/ictal/ictal/internal/kernel"

// pairFit is the least-squares fit of a bivariate autoregression, as a program that solves a batch of pairs at once.
// Of a pair's leads, s is 0 or 1. Way 0 is from lead 0 to lead 1.
type pairFit struct {
	kernel.Program
	zero, minusOne kernel.Var

	// What it is given.
	sums  [2][][2]kernel.Var // [s][lag][other]: the sum of lead s times the other lead, lag earlier
	ends  [2][][2]kernel.Var // [s][lag]: the sample lag before the first that is predicted, and lag before the last
	ridge [2]kernel.Var

	// What it gives, for each way: the coefficients of two polynomials in the delay, and the factor on the first's power.
	driven, intrinsic [2][]kernel.Var
	unshared          [2]kernel.Var
}

type product = [2]kernel.Var

func newPairFit(order int) *pairFit {
	f := &pairFit{}
	f.zero, f.minusOne = f.Var(), f.Var()
	for s := range 2 {
		f.ridge[s] = f.Var()
		for range order + 1 {
			f.sums[s] = append(f.sums[s], [2]kernel.Var{f.Var(), f.Var()})
		}
		for range order {
			f.ends[s] = append(f.ends[s], [2]kernel.Var{f.Var(), f.Var()})
		}
	}
	// The past comes first and the present last, so that eliminating the past leaves the covariance of the residuals.
	past := 2 * order
	m := f.covariance(order)
	f.eliminate(m, past)
	f.polynomials(order, f.substitute(m, past), [2][2]kernel.Var{{m[past][past], m[past+1][past]}, {m[past+1][past], m[past+1][past+1]}})
	return f
}

func (f *pairFit) negated(v kernel.Var) kernel.Var {
	out := f.Var()
	f.LessTimes(out, v, f.minusOne)
	return out
}

// covariance builds the lower triangle, with lead s at a lag in row 2·(order-lag)+s. Moving both lags back by one moves
// the sum's range back by one, so each entry is its neighbour plus a product at the head and less one at the tail.
func (f *pairFit) covariance(order int) [][]kernel.Var {
	m := make([][]kernel.Var, 2*order+2)
	minusHead := make([]kernel.Var, len(m))
	for row := len(m) - 1; row >= 0; row-- {
		m[row] = make([]kernel.Var, row+1)
		s, lag := row%2, order-row/2
		if lag > 0 {
			minusHead[row] = f.negated(f.ends[s][lag-1][0])
		}
		for col := range m[row] {
			other, otherLag := col%2, order-col/2
			if lag == 0 {
				m[row][col] = f.sums[s][otherLag][other]
				continue
			}
			m[row][col] = f.Var()
			ends, otherEnds := f.ends[s][lag-1], f.ends[other][otherLag-1]
			f.Less(m[row][col], m[row+2][col+2], product{minusHead[row], otherEnds[0]}, product{ends[1], otherEnds[1]})
		}
	}
	for row := range m {
		f.Less(m[row][row], m[row][row], product{f.ridge[row%2], f.minusOne})
	}
	return m
}

// eliminate factors the first past columns as L·D·Lᵀ, in place, and leaves the Schur complement in the rest.
func (f *pairFit) eliminate(m [][]kernel.Var, past int) {
	inverse, scaled := make([]kernel.Var, past), make([]kernel.Var, past) // 1/D, and the current row of L·D
	for k := range past {
		inverse[k], scaled[k] = f.Var(), f.Var()
	}
	for row := range m {
		terms := func(col int) (list []product) {
			for k := range min(col, past) {
				list = append(list, product{scaled[k], m[col][k]})
			}
			return list
		}
		for col := range row + 1 {
			switch {
			case col >= past:
				f.Less(m[row][col], m[row][col], terms(col)...)
			case col == row:
				f.LessReciprocal(inverse[row], m[row][row], terms(col)...)
			default:
				f.Less(scaled[col], m[row][col], terms(col)...)
				f.LessTimes(m[row][col], scaled[col], inverse[col])
			}
		}
	}
}

// substitute solves Lᵀ·w = l for each lead's row l, in place, and returns each lead's weights on the past.
func (f *pairFit) substitute(m [][]kernel.Var, past int) [2][]kernel.Var {
	for col := past - 2; col >= 0; col-- {
		for _, w := range m[past:] {
			var terms []product
			for k := past - 1; k > col; k-- {
				terms = append(terms, product{m[k][col], w[k]})
			}
			f.Less(w[col], w[col], terms...)
		}
	}
	return [2][]kernel.Var{m[past], m[past+1]}
}

// polynomials takes the part of the source's residual that the target shares out of it, as Geweke does. With A the
// model's polynomial matrix, the target's power splits into |A_ts|² times the unshared variance, which the source drives,
// and |A_ss - r·A_ts|² times its own, where r is the regression of the source's residual on the target's.
func (f *pairFit) polynomials(order int, weights [2][]kernel.Var, noise [2][2]kernel.Var) {
	for source := range 2 {
		target, inverse, r := 1-source, f.Var(), f.Var()
		f.LessReciprocal(inverse, noise[target][target])
		f.LessTimes(r, noise[source][target], inverse)
		f.unshared[source] = f.Var()
		f.LessTimes(f.unshared[source], noise[source][source], inverse, product{r, noise[source][target]})
		// These are the coefficients of -A, which has the same magnitude.
		f.driven[source], f.intrinsic[source] = []kernel.Var{f.zero}, []kernel.Var{f.minusOne}
		for lag := 1; lag <= order; lag++ {
			cross, own := weights[target][2*(order-lag)+source], f.Var()
			f.Less(own, weights[source][2*(order-lag)+source], product{r, cross})
			f.driven[source], f.intrinsic[source] = append(f.driven[source], cross), append(f.intrinsic[source], own)
		}
	}
}
