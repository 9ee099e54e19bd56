package rogra

import (
	"slices"

	"github.com/ictal/ictal/dsp/graph"
	"github.com/ictal/ictal/internal/kernel"
)

// fewestMembers is the least number of leads that a reference is the mean of, so that none is any one window's.
const fewestMembers = 20

// barycentres finds k typical forms by k-means. It needs many more than fewestMembers samples for each.
func barycentres(samples [][]float32, k int) [][]float32 {
	centres := make([][]float32, k)
	for i := range centres {
		centres[i] = slices.Clone(samples[i*len(samples)/k])
	}
	for range 12 {
		members, euclidean := make([][][]float32, k), graph.NewDTW(centres, 1, 0)
		for _, sample := range samples {
			nearest := euclidean.Nearest(nil, sample, 1)[0].Index
			members[nearest] = append(members[nearest], sample)
		}
		for i, own := range members {
			if len(own) < fewestMembers {
				own = append(own, samples[i*len(samples)/k+1:][:fewestMembers-len(own)]...)
			}
			clear(centres[i])
			for _, sample := range own {
				kernel.Axpy(centres[i], 1/float32(len(own)), sample)
			}
		}
	}
	return centres
}
