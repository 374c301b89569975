package result

// Status says how far a convergence condition is established.
type Status string

// The statuses of a condition.
const (
	Proved       Status = "proved"
	Violated     Status = "violated"
	Sampled      Status = "sampled" // it held at every point tried, which is no proof
	NotCheckable Status = "not-checkable"
)

// Condition is one of the papers' sufficient conditions, evaluated on the user's data.
type Condition struct {
	Network    string   `json:"network"`
	Source     string   `json:"source"`     // such as "Hu and Wang, theorem 1"
	Statement  string   `json:"statement"`  // what must hold
	Conclusion string   `json:"conclusion"` // what follows if it does
	Status     Status   `json:"status"`
	Detail     string   `json:"detail"`
	Witness    *Witness `json:"witness,omitempty"`
	Rate       *float64 `json:"rate,omitempty"` // guaranteed exponential rate, per unit of t
	// Guarantee says that the condition is proved, and that its theorem takes the network from
	// every one of the problem's starts to a solution, if there is one.
	Guarantee bool `json:"guarantee"`
}

// Check says which networks apply to a problem, and which of their conditions hold.
type Check struct {
	Schema      int            `json:"schema"`
	Problem     string         `json:"problem"`
	Kind        string         `json:"kind"`
	Variables   []string       `json:"variables"`
	Networks    []NetworkCheck `json:"networks"`
	Certificate *Certificate   `json:"certificate,omitempty"`
	Warnings    []string       `json:"warnings,omitempty"`
}

// NetworkCheck holds the conditions of one network, with one choice of W.
type NetworkCheck struct {
	Network    string      `json:"network"`
	W          string      `json:"W,omitempty"`
	Equation   string      `json:"equation"`
	Conditions []Condition `json:"conditions"`
}

// Witness shows where a condition fails.
type Witness struct {
	Point     []float64 `json:"point,omitempty"`
	Direction []float64 `json:"direction,omitempty"`
	Value     float64   `json:"value"`
}

// Certificate proves that a problem has no solution. Its vectors list their non-zeros.
type Certificate struct {
	Verdict Verdict `json:"verdict"` // Infeasible or Unbounded
	Detail  string  `json:"detail"`
	// Multipliers weigh constraints, each written as g(x) ≤ 0 or h(x) = 0, so that the variables
	// cancel from their sum and leave Gap ≤ 0, which is false.
	Multipliers []Term  `json:"multipliers,omitempty"`
	Gap         float64 `json:"gap,omitempty"`
	// Point + s·Ray is feasible for all s ≥ 0, and the objective changes by Slope·s along it.
	Point []Term  `json:"point,omitempty"`
	Ray   []Term  `json:"ray,omitempty"`
	Slope float64 `json:"slope,omitempty"`
}

// Term is one component of a vector, named after its constraint or variable.
type Term struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}
