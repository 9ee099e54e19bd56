package bench

import (
	"cmp"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/google/pprof/profile"

	"github.com/ictal/ictal/internal/catalog"
)

// Stage is a part of the work, and its share of the processor time.
type Stage struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}

// landmarks name the stages. A sample belongs to the first of them that is anywhere on its stack.
func landmarks() (list [][2]string) {
	list = [][2]string{{"runtime.gcBgMarkWorker", "garbage collector"}, {"internal/ward/bench.", "monitors and subscriber"}, {"stream.(*Client)", "monitors and subscriber"}}
	for _, kind := range catalog.Names() {
		list = append(list, [2]string{"detector/" + kind + ".", kind})
	}
	return append(list, [][2]string{
		{"dsp/graph.", "wPLI and Granger"}, {"internal/learn/model.", "spectrum"}, {"dsp.(*Windower)", "filters and quality"},
		{"stream.(*Frame)", "decoding"}, {"internal/ward/beds.", "rules, queues and results"}, {"nats-server", "NATS server"}, {"nats.go", "NATS clients"}, {"nats%2ego", "NATS clients"},
	}...)
}

func stages(cpuProfile io.Reader) (list []Stage, busy time.Duration, err error) {
	p, err := profile.Parse(cpuProfile)
	if err != nil {
		return nil, 0, err
	}
	spent, marks := map[string]time.Duration{}, landmarks()
	for _, sample := range p.Sample {
		var stack strings.Builder
		for _, location := range sample.Location {
			for _, line := range location.Line {
				stack.WriteString(line.Function.Name + "\n")
			}
		}
		name := "scheduler and the rest"
		if i := slices.IndexFunc(marks, func(m [2]string) bool { return strings.Contains(stack.String(), m[0]) }); i >= 0 {
			name = marks[i][1]
		}
		d := time.Duration(sample.Value[len(sample.Value)-1])
		spent[name], busy = spent[name]+d, busy+d
	}
	for name, d := range spent {
		list = append(list, Stage{name, d.Seconds() / busy.Seconds()})
	}
	slices.SortFunc(list, func(a, b Stage) int { return cmp.Or(cmp.Compare(b.Share, a.Share), cmp.Compare(a.Name, b.Name)) })
	return list, busy, nil
}
