package compare

import (
	"fmt"
	"math"
	"strings"
)

// largest is the maximum norm. A NaN makes it NaN, which then fails every test of the form x <= limit.
func largest(v []float64) float64 {
	size := 0.0
	for _, x := range v {
		if !(math.Abs(x) <= size) {
			size = max(size, math.Abs(x))
		}
	}
	return size
}

// distance is the maximum norm of a − b, over the length of a.
func distance(a, b []float64) float64 {
	size := 0.0
	for i, x := range a {
		if gap := math.Abs(x - b[i]); !(gap <= size) {
			size = max(size, gap)
		}
	}
	return size
}

// solutionError is the distance from x to a solution, over max(1, largest |solution|).
func solutionError(x, solution []float64) float64 {
	return distance(solution, x) / max(1, largest(solution))
}

// measured returns nil for a number that JSON cannot hold.
func measured(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

// brief writes the first few components of a point.
func brief(x []float64) string {
	const shown = 6
	var words []string
	for _, v := range x[:min(len(x), shown)] {
		words = append(words, fmt.Sprintf("%.6g", v))
	}
	if len(x) > shown {
		words = append(words, "…")
	}
	return "(" + strings.Join(words, ", ") + ")"
}
