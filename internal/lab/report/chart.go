package report

import (
	"fmt"
	"math"
	"strings"
)

// chart is a drawing for the template to write as SVG, so that the template escapes every word in it.
type chart struct {
	Width, Height float64
	Boxes         []box
	Lines         []line
	Marks         []mark
	Labels        []label

	from, to float64 // the range of x; y runs from 0 to 1
}

type (
	box struct {
		Class               string
		X, Y, Width, Height float64
	}
	line struct{ Class, Points string }
	mark struct {
		Class string
		X, Y  float64
	}
	label struct {
		Anchor, Text string
		X, Y         float64
	}
)

// The margins, in pixels.
const (
	left, right = 64, 16
	top, bottom = 26, 40
)

func newChart(width, height float64, across, up string, from, to float64) *chart {
	c := &chart{Width: width, Height: height, from: from, to: to}
	c.axis(across)
	for y, step := 0.0, 0.25*math.Ceil(150/height); y <= 1 && up != ""; y += step {
		c.line("grid", [][2]float64{{from, y}, {to, y}})
		c.Labels = append(c.Labels, label{"end", fmt.Sprint(y), left - 6, c.y(y) + 4})
	}
	c.Labels = append(c.Labels, label{"start", up, left, 14})
	return c
}

func (c *chart) axis(title string) {
	step := math.Pow(10, math.Floor(math.Log10((c.to-c.from)/2)))
	for _, factor := range []float64{2, 2.5} {
		if (c.to-c.from)/step > 10 {
			step *= factor
		}
	}
	for tick := math.Ceil(c.from / step); tick*step <= c.to*(1+1e-9); tick++ {
		c.line("grid", [][2]float64{{tick * step, 0}, {tick * step, 1}})
		c.Labels = append(c.Labels, label{"middle", fmt.Sprintf("%.6g", tick*step), c.x(tick * step), c.Height - bottom + 16})
	}
	c.Labels = append(c.Labels, label{"middle", title, (left + c.Width - right) / 2, c.Height - 6})
}

func tenths(v float64) float64 { return math.Round(10*v) / 10 }

func (c *chart) x(v float64) float64 {
	return tenths(left + (v-c.from)/(c.to-c.from)*(c.Width-left-right))
}

func (c *chart) y(v float64) float64 { return tenths(top + (1-v)*(c.Height-top-bottom)) }

func (c *chart) line(class string, points [][2]float64) {
	var out strings.Builder
	for _, p := range points {
		fmt.Fprintf(&out, "%g,%g ", c.x(p[0]), c.y(p[1]))
	}
	c.Lines = append(c.Lines, line{class, out.String()})
}

func (c *chart) mark(class string, x, y float64, text string) {
	if !math.IsNaN(x + y) {
		c.Marks = append(c.Marks, mark{class, c.x(x), c.y(y)})
		c.Labels = append(c.Labels, label{"start", text, c.x(x) + 6, c.y(y) + 14})
	}
}

func (c *chart) shade(class string, from, to float64) {
	if from, to = max(from, c.from), min(to, c.to); from < to {
		c.Boxes = append(c.Boxes, box{class, c.x(from), top, c.x(to) - c.x(from), c.Height - top - bottom})
	}
}
