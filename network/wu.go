package network

// Wu, Shi, Qin, Tao and He, 2010: a projection network for interval quadratic programs.

import "github.com/pnn2spice/pnn2spice/problem"

// interval is equation (2.11).
var interval = &model{
	name: "interval", equation: "dx/dt = λ (P(Dx − D⁻¹(Qx + c)) − Dx), Ω = [g, h]",
	needs: "an interval-qp",
	fits:  func(p *problem.Problem) bool { return p.Interval != nil },
	flow: func(p *problem.Problem, _ tuning) flow {
		inverse := make([]float64, len(p.Variables))
		for i, d := range p.Interval.D {
			inverse[i] = 1 / d
		}
		dx := variables(p).ScaleEach(p.Interval.D)
		box := problem.Set{Lower: p.Interval.G, Upper: p.Interval.H}
		return flow{rates: box.Project(dx.Minus(p.Program.Gradient().ScaleEach(inverse))).Minus(dx)}
	},
}
