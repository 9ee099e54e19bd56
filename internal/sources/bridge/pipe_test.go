package bridge

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ictal/ictal/stream"
)

type collected [][2]float32

func (c *collected) Publish(_ context.Context, f *stream.Frame) error {
	if f.Index != int64(len(*c)) {
		return fmt.Errorf("index %d after %d samples", f.Index, len(*c))
	}
	for i := range f.Samples[0] {
		*c = append(*c, [2]float32{f.Samples[0][i], f.Samples[1][i]})
	}
	return nil
}

func pipe(input, format string) (samples collected, said string, err error) {
	b := Bridge{To: &samples, Channels: []string{"C3", "P3"}, Tell: func(news string) { said += news }}
	err = b.Pipe(context.Background(), strings.NewReader(input), Pipe{Format: format, Rate: 64, Scale: 1})
	return samples, said, err
}

func TestLinesAsProgramsPrintThem(t *testing.T) {
	for _, c := range [][3]string{
		{"\ufeff1,2\r\n3.5, -4e1", "[[1 2] [3.5 -40]]", ""},
		{"% OpenBCI\n\n1 2\n3\t4\n[5, 6]\n7,8,\n", "[[1 2] [3 4] [5 6] [7 8]]", ""},
		{"1,\nnan,2\n", "[[1 NaN] [NaN 2]]", ""},
		{"C3,P3\n1,2\n", "[[1 2]]", "line 1 is a header"},
		{"1,2\n3\n5,6\n", "[[1 2] [NaN NaN] [5 6]]", "line 2 counts as a missing sample (1 so far): it has 1 numbers, but --channels names 2"},
		{"1,2\n3,x\n", "[[1 2] [3 NaN]]", `"x" is not a number`},
		{"1,5;2,25\n1,5 2\n", "[[1.5 2.25] [1.5 2]]", "decimal commas"},
		{"1,2\n1,5,2,25\n", "[[1 2] [NaN NaN]]", "not decimal commas"},
		{"1,2\n" + strings.Repeat("9,", maxLine) + "\n3,4\n", "[[1 2] [NaN NaN] [3 4]]", "line 2"},
	} {
		samples, said, err := pipe(c[0], "csv")
		if fmt.Sprint(samples) != c[1] || !strings.Contains(said, c[2]) || c[2] == "" && said != "" || err != nil {
			t.Errorf("%.40q gives %v, says %q, and ends with %v", c[0], samples, said, err)
		}
	}
}

func TestInputThatCannotBeUsedIsAnError(t *testing.T) {
	for _, c := range [][3]string{{"", "csv", "before its first sample"}, {"1\n2\n", "csv", "none of the 2 lines"}, {"\x01\x00\xff\xff\x01", "i16le", "middle of a sample"}} {
		samples, _, err := pipe(c[0], c[1])
		if err == nil || !strings.Contains(err.Error(), c[2]) || c[1] == "i16le" && fmt.Sprint(samples) != "[[1 -1]]" {
			t.Errorf("%q: %v, %v", c[0], samples, err)
		}
	}
}

func TestClockFollowsASlowOrFastSourceForADay(t *testing.T) {
	for _, speed := range []float64{0.5, 0.99, 1.01} {
		c, began := clock{rate: 256}, time.Now()
		for second := range int64(86400) {
			now := began.Add(seconds(float64(second) / speed))
			if off := c.at(256*second, now, now).Sub(now); off.Abs() > slack+time.Millisecond {
				t.Fatalf("at %g of its rate, second %d is %v off", speed, second, off)
			}
		}
	}
}

func FuzzLines(f *testing.F) {
	f.Add("C3;P3\n1,5;2\n[3, 4]\n\n# x\n5")
	f.Fuzz(func(t *testing.T, input string) {
		if samples, _, err := pipe(input, "csv"); len(samples) > strings.Count(input, "\n")+1 || len(samples) == 0 && err == nil {
			t.Errorf("%d samples, %v", len(samples), err)
		}
	})
}

func TestAColumnThatIsLeftOutMayHoldAnything(t *testing.T) {
	var samples collected
	b := Bridge{To: &samples, Channels: []string{"C3", "P3", "-"}, Tell: func(news string) { t.Error(news) }}
	err := b.Pipe(t.Context(), strings.NewReader("1.5,2,2026-01-05 10:00:00.1\n3,4,eyes open\n5,6,x"), Pipe{Format: "csv", Rate: 64, Scale: 1})
	if fmt.Sprint(samples) != "[[1.5 2] [3 4] [5 6]]" || err != nil {
		t.Error(samples, err)
	}
}
