package kernel

// Sparse is a pruned convolution over rows, with ReLU and pooling by two. It does no work for a weight of zero.
type Sparse struct {
	terms []term
	ends  []int // for each output channel, where its terms end
	bias  []float32
	reach int // the furthest row that a term names
}

// term is one weight, and the distance in bytes to the input row that it multiplies.
type term struct {
	offset int32
	weight float32
}

const rowBytes = 4 * Lanes

// NewSparse keeps the weights of w that are not zero. w has a column for each output channel, and its row r
// multiplies input row offset(r).
func NewSparse(w Matrix, bias []float32, offset func(r int) int) *Sparse {
	s := &Sparse{bias: bias}
	for c := range w.Cols {
		s.terms = append(s.terms, term{}) // so that no channel's loop is empty
		for r := range w.Rows {
			if v := w.Data[r*w.Stride+c]; v != 0 {
				s.terms = append(s.terms, term{int32(offset(r) * rowBytes), v})
				s.reach = max(s.reach, offset(r))
			}
		}
		s.ends = append(s.ends, len(s.terms))
	}
	return s
}

// Apply convolves length steps of src, a multiple of four. Channel c's length/2 results start at dst[c·stride].
func (s *Sparse) Apply(dst []Row, stride int, src []Row, length int) {
	_, _ = src[s.reach+length-1], dst[(len(s.ends)-1)*stride+length/2-1]
	// Four steps of every channel at a time: what they read then stays in the first-level cache.
	for t := 0; t+4 <= length; t += 4 {
		from := 0
		for c, end := range s.ends {
			if level == plain {
				sparsePlain(dst[c*stride+t/2:], src[t:], s.terms[from:end], s.bias[c])
			} else {
				sparseAVX2(&dst[c*stride+t/2][0], &src[t][0], &s.terms[from].offset, end-from, s.bias[c])
			}
			from = end
		}
	}
}

func sparsePlain(dst, src []Row, terms []term, bias float32) {
	var sums [4 * Lanes]float32
	for _, t := range terms {
		axpyPlain(sums[:], t.weight, Flat(src[t.offset/rowBytes:][:4]))
	}
	for l := range Lanes {
		dst[0][l] = max(0, bias+max(sums[l], sums[Lanes+l]))
		dst[1][l] = max(0, bias+max(sums[2*Lanes+l], sums[3*Lanes+l]))
	}
}
