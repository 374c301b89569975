package blocks

import (
	"math"

	"github.com/pnn2spice/pnn2spice/internal/round"
)

// PlainScales returns volts per unit for each block of a circuit that has no supply to fit, and
// the largest voltage of a variable. Signals stay at one volt per unit, so that the deck shows the
// paper's weights, unless their size would fall outside the simulator's absolute tolerances.
func (d *Diagram) PlainScales(s *Survey) (voltsPerUnit []float64, fullScaleVolts float64) {
	largest, largestInUnits := 0.0, 0.0
	for i := range d.Variables {
		largest, largestInUnits = max(largest, s.Peak(i)), max(largestInUnits, s.Peak(i)/d.Blocks[i].Unit)
	}
	if largest == 0 || math.IsInf(largest, 0) {
		largest, largestInUnits = 1, math.Inf(1)
	}
	common := 1.0
	if largest < 0.1 || largest >= 100 {
		common = 1 / round.Decade(largest)
	}
	fullScaleVolts = common * largest
	// fitted keeps the common scale for a signal that is not far smaller or larger than the variables.
	fitted := func(size, least float64) float64 {
		if share := size / largest; size == 0 || math.IsInf(size, 0) || share >= least && share <= 1e3 {
			return common
		}
		return round.Decade(3 * fullScaleVolts / size)
	}
	multipliers := 0.0
	for i := d.Variables; i < d.States; i++ {
		multipliers = max(multipliers, s.Peak(i))
	}
	voltsPerUnit = make([]float64, len(d.Blocks))
	for i := range d.Blocks {
		switch b := &d.Blocks[i]; {
		case i < d.Variables:
			voltsPerUnit[i] = fitted(min(largest, b.Unit*largestInUnits), 0.1)
		case b.Kind == Integrator:
			voltsPerUnit[i] = fitted(multipliers, 0.1)
		case b.Kind == Comparator:
			voltsPerUnit[i] = 1
		default:
			// A signal that rounding alone keeps from zero must not be blown up.
			voltsPerUnit[i] = min(fitted(s.Peak(i), 1e-3), 1e9*common*max(common, 1))
		}
	}
	return voltsPerUnit, fullScaleVolts
}
