package network

import (
	"github.com/pnn2spice/pnn2spice/problem"
)

// Candidates returns networks that auto may choose among, best guess first.
func Candidates(p *problem.Problem) ([]*Network, error) {
	name := augmented.name
	switch {
	case hasPlainG(p):
		name = taoFang.name
	case hasAffineG(p):
		name = gvi.name
	case p.VI != nil:
		name = gpnn.name
	}
	n, err := Build(p, name)
	return []*Network{n}, err
}
