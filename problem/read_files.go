package problem

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pnn2spice/pnn2spice/internal/matrixfile"
	"github.com/pnn2spice/pnn2spice/internal/sparse"
	"github.com/pnn2spice/pnn2spice/internal/textfile"
)

// matrixFile reads the matrix that {file: name} refers to. It may hold infinite values only if
// infinite is set.
func (r *reader) matrixFile(f field, infinite bool) *sparse.Matrix {
	path := r.besideProblem(r.text(r.require(r.section(f, fileKeys).get("file"))))
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		r.fail(f, "%v: %s is not a regular file", f, path)
	}
	data, err := textfile.ReadBytes(path)
	if err != nil {
		r.fail(f, "%v: cannot read %q: %v", f, path, err)
	}
	r.digest.Write(data)
	text, err := textfile.Decode(data)
	var m *sparse.Matrix
	if err == nil {
		_, extension := splitName(path)
		m, err = matrixfile.Parse(text, matrixfile.Options{Market: extension == ".mtx", Infinite: infinite})
	}
	if err != nil {
		fault := located(path, err)
		fault.Cause += fmt.Sprintf(" (read as %v for %s:%d)", f, r.p.Source.File, f.line)
		panic(fault)
	}
	return m
}

// besideProblem resolves a path from the problem file's folder. Backslashes separate folders
// everywhere, so a problem saved on Windows opens elsewhere.
func (r *reader) besideProblem(path string) string {
	path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/"))
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(r.p.Source.File), path)
}

func (r *reader) vectorFile(f field, infinite bool) []float64 {
	m := r.matrixFile(f, infinite)
	if m.Cols == 1 {
		m = m.T()
	}
	if m.Rows != 1 {
		r.fail(f, "%v must be one row or one column, but its file has %d rows and %d columns", f, m.Rows, m.Cols)
	}
	return denseRow(m, 0)
}
