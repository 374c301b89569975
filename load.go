package pnn2spice

import (
	"strings"

	"github.com/pnn2spice/pnn2spice/examples"
	"github.com/pnn2spice/pnn2spice/problem"
)

// Load reads a problem from a path, or from the built-in examples given "example:NAME".
// [problem.Parse] reads one from memory.
func Load(source string, options problem.ReadOptions) (*problem.Problem, error) {
	name, isExample := strings.CutPrefix(source, "example:")
	if !isExample {
		return problem.Load(source, options)
	}
	text, err := examples.File(name)
	if err != nil {
		return nil, &problem.Error{File: source, Cause: err.Error()}
	}
	p, err := problem.Parse(strings.ToLower(name), text, options)
	if err == nil {
		p.Source.File = source
	}
	return p, err
}
