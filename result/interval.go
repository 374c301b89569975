package result

// Interval is what an interval program does between Q_lower and Q_upper.
type Interval struct {
	UncertainEntries int `json:"uncertain_entries"` // on or above the diagonal
	// AllCorners says that every symmetric corner was tried, and not only samples.
	AllCorners bool    `json:"all_corners"`
	Horizon    float64 `json:"horizon"` // of Runs; if it is automatic, they may need longer than the two ends
	Ranges     []Range `json:"ranges"`  // one for each variable
	// Runs are those beyond Result.Runs. Only those that fail have files.
	Runs []Run `json:"runs"`
}

// Range spans a variable's final values over all the matrices tried. The whole interval may span more.
type Range struct {
	Variable  string `json:"variable"`
	Circuit   *Span  `json:"circuit"` // nil if nothing was simulated
	Reference Span   `json:"reference"`
}

// Span is the least and the greatest of some values.
type Span struct {
	Min float64 `json:"min"`
	Max float64 `json:"max"`
}
