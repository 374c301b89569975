package network

// X. Hu and J. Wang, "A recurrent neural network for solving a class of general variational
// inequalities", 2007.

import (
	"github.com/pnn2spice/pnn2spice/internal/expr"
	"github.com/pnn2spice/pnn2spice/problem"
)

// gvi is equation (8).
var gvi = &model{
	name: "gvi", equation: "dx/dt = λ W (P(Nx + q − F(x)) − Nx − q)", key: "W",
	needs: "a variational inequality with G(x) = Nx + q", fits: hasAffineG,
	flow: func(p *problem.Problem, t tuning) flow {
		return flow{rates: expr.MatVec(t.w, generalGap(p, t), nil)}
	},
}

// gpnn is equation (5).
var gpnn = &model{
	name: "gpnn", equation: "dx/dt = λ (P(G(x) − F(x)) − G(x))",
	needs: "a variational inequality", fits: isInequality,
	flow: func(p *problem.Problem, t tuning) flow { return flow{rates: generalGap(p, t)} },
}

// generalGap is P(G − αF) − G, which is zero exactly at the solutions.
func generalGap(p *problem.Problem, t tuning) expr.Vector {
	vi := inequalityOf(p)
	g := vi.G
	if g == nil {
		g = variables(p)
	}
	return vi.Set.Project(g.Minus(vi.F.Scale(t.alpha))).Minus(g)
}
