package problem

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestPolishReachesTheNearbySolution(t *testing.T) {
	for _, c := range []struct {
		name, text string
		from, want []float64
	}{
		{"lcp", "kind: lcp\nM: [[2, 1], [1, 2]]\nq: [-2, 1]", []float64{0.9, 0.1}, []float64{1, 0}},
		{"ball", "kind: vi\nF: [x1 + 3, x2 + 4]\nball: {center: [0, 0], radius: 1}", []float64{-0.5, -0.7}, []float64{-0.6, -0.8}},
		{"nonlinear G", "kind: vi\nF: [1]\nG: [x1^3]\nlower: 8", []float64{2.2}, []float64{2}},
		{"flat minimum", "kind: nlp\nminimize: (x1 - 1)^4 + x2^2", []float64{1.001, 0}, []float64{1, 0}},
		{"many solutions", "kind: qp\nQ: [[1, 1], [1, 1]]\nc: [-1, -1]", []float64{5, -3.8}, []float64{4.9, -3.9}},
		{"tiny slope", "kind: qp\nQ: [[1, 0], [0, 1e-12]]\nc: [0, -1e-12]", []float64{0, 0}, []float64{0, 1}},
		{"program", "kind: qp\nQ: [[2, 0], [0, 2]]\nc: [-2, -4]\nA: [[1, 1]]\nb: [2]", []float64{0.4, 1.4}, []float64{0.5, 1.5}},
	} {
		o := NewOptimality(mustRead(t, "test.yaml", c.text))
		got, found := o.Polish(0, Point{X: c.from}, 1)
		if !found || !floats.EqualApprox(got.X, c.want, 1e-5) || o.Residual(0, got) > 1e-9 {
			t.Errorf("%s: got %v, %v; want %v", c.name, got.X, found, c.want)
		}
	}
}

func TestPolishFindsNothingWhereThereIsNothing(t *testing.T) {
	for _, text := range []string{
		"kind: vi\nF: [x1^2 + 1e-3]",
		"kind: qp\nc: [1]\nA: [[1], [-1]]\nb: [1, -1.0001]",
		"kind: qp\nc: [-1e-9]\nlower: 0",
	} {
		if got, found := NewOptimality(mustRead(t, "test.yaml", text)).Polish(0, Point{X: []float64{1}}, 1); found {
			t.Errorf("%q: found %v", text, got)
		}
	}
}

func TestResidualAndObjective(t *testing.T) {
	// F = 0.25 pushes x = 0.5 down, with the bound further off than that.
	if got := NewOptimality(mustRead(t, "test.yaml", "kind: lcp\nM: [[0.5]]\nq: [0]")).Residual(0, Point{X: []float64{0.5}}); got != 0.25 {
		t.Errorf("residual %g, want 0.25", got)
	}
	for text, want := range map[string]float64{
		"kind: qp\nQ: [[2, 1], [1, 4]]\nc: [1, -1]\nconstant: 5":        15,
		"kind: nlp\nmaximize: 3*x1 - x2^2":                              -1,
		"kind: minimax\nH: [[2]]\nh: [1]\nS: [[4]]\ns: [3]\nQ: [[5]]\n": 1 - 6 + 1 - 10 - 8,
	} {
		if got, exists := NewOptimality(mustRead(t, "test.yaml", text)).Objective(0, []float64{1, 2}); !exists || math.Abs(got-want) > 1e-12 {
			t.Errorf("%q at (1, 2): got %g, want %g", text, got, want)
		}
	}
}
