package plot

import (
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAnyDataGivesWellFormedSVG(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, math.NaN(), math.Inf(1), 5e-324, -math.MaxFloat64}))
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 4).Draw(t, "n")
		x, y := rapid.SliceOfN(number, n, n).Draw(t, "x"), rapid.SliceOfN(number, n, n).Draw(t, "y")
		style := rapid.SampledFrom([]Style{Line, Halo, Dots, Rings, Cross, Area}).Draw(t, "style")
		svg := string(Chart{Title: `"><script>`, X: Axis{Label: "<script>", Log: rapid.Bool().Draw(t, "log x")}, Y: Axis{Log: rapid.Bool().Draw(t, "log y")},
			Series: []Series{{Style: style, X: x, Y: y}, Histogram(x, 5)}}.Draw("").SVG)
		if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil || strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") || strings.Contains(svg, "<script") {
			t.Fatalf("%v in %s", err, svg)
		}
	})
}

func TestTicks(t *testing.T) {
	for want, span := range map[string][2]float64{
		"−0.2 0 0.2 0.4 0.6":          {-0.3, 0.7},
		"0 2e−6 4e−6 6e−6 8e−6 1e−5":  {0, 1e-5},
		"1000.1 1000.2 1000.3 1000.4": {1000.01, 1000.49},
	} {
		var labels []string
		for _, tick := range linearTicks(span[0], span[1], 5) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestThinKeepsPeaks(t *testing.T) {
	y := make([]float64, 10000)
	y[1234], y[8765] = 7, -3
	if _, thin := Thin(y, y, 100); len(thin) > 102 || slices.Max(thin) != 7 || slices.Min(thin) != -3 {
		t.Errorf("got %v", thin)
	}
}

func TestHistogram(t *testing.T) {
	if s := Histogram([]float64{0, 0.4, 1.5, 2, math.NaN(), 2}, 2); !slices.Equal(s.X, []float64{0, 1, 2}) || !slices.Equal(s.Y, []float64{2, 3}) {
		t.Errorf("got %+v", s)
	}
}
