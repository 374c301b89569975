package problem

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func joinEach(n int, separator string, item func(i int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i + 1)
	}
	return strings.Join(items, separator)
}

// largeFiles returns a dense problem of 300 variables and a sparse one of 100,000, in each format.
func largeFiles() map[string]string {
	const dense, long = 300, 100_000
	row := func(i int) string {
		return joinEach(dense, ", ", func(j int) string { return fmt.Sprint(1 / float64(i+j)) })
	}
	each := func(format string) string {
		return joinEach(long-1, "", func(i int) string { return fmt.Sprintf(format, i, i+1) })
	}
	inline := "[[" + joinEach(dense, "],\n [", row) + "]]"
	return map[string]string{
		"dense.yaml":     "kind: qp\nQ: " + inline,
		"dense.json":     `{"kind": "qp", "Q": ` + inline + "}",
		"dense-csv.yaml": "kind: qp\nQ: {file: Q.csv}", "Q.csv": joinEach(dense, "\n", row),
		"sparse.yaml":     "kind: vi\nF:\n" + each("- 2.5*x%d - x%d + 1\n") + "- x1",
		"sparse-mtx.yaml": "kind: qp\nQ: {file: Q.mtx}",
		"Q.mtx": fmt.Sprintf("%%%%MatrixMarket matrix coordinate real symmetric\n%d %[1]d %d\n", long, 2*(long-1)) +
			each("%[1]d %[1]d 2.5\n%[2]d %[1]d -1\n"),
		"sparse.qps": "ROWS\n N obj\n L r100000\n" + each(" L r%[1]d\n") + "COLUMNS\n" + each(" x%[1]d obj 1 r%[1]d 2\n x%[1]d r%d 3\n") +
			" x100000 obj 1\nQUADOBJ\n" + each(" x%[1]d x%[1]d 2.5\n x%[1]d x%d -1\n") + "ENDATA",
		"sparse.lp": "min\n [" + each(" + 2.5 x%[1]d^2 - 2 x%[1]d * x%d\n") + "] / 2\nst\n" + each(" r%[1]d: 2 x%[1]d + 3 x%d <= 1\n") + "end",
	}
}

func BenchmarkLoad(b *testing.B) {
	folder := writeFiles(b, largeFiles())
	for _, name := range []string{"dense.yaml", "dense.json", "dense-csv.yaml", "sparse.yaml", "sparse-mtx.yaml", "sparse.qps", "sparse.lp"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Load(filepath.Join(folder, name), ReadOptions{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
