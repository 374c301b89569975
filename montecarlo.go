package pnn2spice

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pnn2spice/pnn2spice/netlist"
	"github.com/pnn2spice/pnn2spice/problem"
	"github.com/pnn2spice/pnn2spice/result"
)

const (
	defaultTrials = 100
	mostTrials    = 1_000_000
	// commonYield is what a designer is taken to want, unless they say.
	commonYield = 0.95
	// loosestPart keeps every drawn value positive, and the circuit recognisable.
	loosestPart = 0.5
)

// MonteCarloOptions describes a study of yield. The zero value is the default.
type MonteCarloOptions struct {
	Trials   int // by default 100
	Trial    int // if not 0, only this trial is run, and its decks are kept
	Seed     int64
	MinYield float64 // from 0 to 1; a lower yield makes the verdict a mismatch
	Spread   SpreadOptions

	Slurm    *Slurm         // nil simulates on this machine
	Progress func(Progress) // called by one goroutine at a time; may be nil
}

// SpreadOptions overrides the fields of [result.Spread] that are not nil.
type SpreadOptions struct {
	Distribution          result.Distribution // by default uniform
	Resistor              *float64            // by default 0.1 %
	Capacitor             *float64            // 1 %
	Reference             *float64            // 0: a trimmed reference
	OffsetVolts           *float64            // twice the op-amp's typical figure
	BiasAmps              *float64            // likewise
	Bandwidth             *float64            // 20 %
	MultiplierGain        *float64            // 0.1 %
	MultiplierOffsetVolts *float64            // twice the multiplier's typical figure
}

// MonteCarlo verifies p at the op-amp level, then builds the circuit many times with its parts drawn
// at random, and adds the yield to the result. A trial depends on the seed and its number alone.
//
// Trials are saved as they end, in Settings.Out or else in the user's cache folder, and the same
// call takes up where an interrupted one stopped.
func MonteCarlo(ctx context.Context, p *problem.Problem, settings Settings, options MonteCarloOptions) (res *result.Result, err error) {
	settings.Level = cmp.Or(settings.Level, result.OpAmp)
	if err := options.check(settings.Level); err != nil {
		return nil, err
	}
	c, err := startCampaign(ctx, settings, options.Slurm, options.Progress)
	if err != nil {
		return nil, err
	}
	defer func() { c.end(err) }()
	c.advance(Progress{Total: options.count()})
	return c.study(ctx, p, c.settings, options)
}

// study is the pipeline of Verify, with the trials before the output.
func (c *campaign) study(ctx context.Context, p *problem.Problem, settings Settings, options MonteCarloOptions) (*result.Result, error) {
	trials := func(d *design, ctx context.Context) error { return c.runTrials(ctx, d, options) }
	d, err := process(ctx, p, settings, slices.Concat(verification(), []stage{trials, (*design).writeOutput})...)
	if err != nil {
		return nil, err
	}
	return d.result, allUnfinished(d.result.Trials)
}

func (o MonteCarloOptions) count() int {
	if o.Trial != 0 {
		return 1
	}
	return cmp.Or(o.Trials, defaultTrials)
}

func (o MonteCarloOptions) check(level result.Level) error {
	s := o.Spread
	switch {
	case level == result.Ideal:
		return errors.New("an ideal circuit has no parts to vary: trials need --level opamp")
	case o.Trials < 0 || o.Trials > mostTrials:
		return fmt.Errorf("--trials %d: want from 1 to %d", o.Trials, mostTrials)
	case o.Trial < 0 || o.Trial > mostTrials:
		return fmt.Errorf("--trial %d: want from 1 to %d", o.Trial, mostTrials)
	case !(o.MinYield >= 0 && o.MinYield <= 1):
		return fmt.Errorf("--min-yield %g: want from 0 to 1", o.MinYield)
	case s.Distribution != "" && s.Distribution != result.Uniform && s.Distribution != result.Normal:
		return fmt.Errorf("--distribution %q: want uniform or normal", s.Distribution)
	}
	for _, f := range []struct {
		flag  string
		value *float64
		most  float64
		limit string
	}{
		{"resistor-tol", s.Resistor, loosestPart, "50%"}, {"capacitor-tol", s.Capacitor, loosestPart, "50%"},
		{"reference-tol", s.Reference, loosestPart, "50%"}, {"bandwidth-tol", s.Bandwidth, loosestPart, "50%"},
		{"multiplier-tol", s.MultiplierGain, loosestPart, "50%"}, {"offset", s.OffsetVolts, 1, "1V"},
		{"bias", s.BiasAmps, 1e-3, "1mA"}, {"multiplier-offset", s.MultiplierOffsetVolts, 1, "1V"},
	} {
		if f.value != nil && !(*f.value >= 0 && *f.value <= f.most) {
			return fmt.Errorf("--%s %g: want from 0 to %s", f.flag, *f.value, f.limit)
		}
	}
	return nil
}

func (s SpreadOptions) resolved(board *netlist.Board) result.Spread {
	or := func(given *float64, otherwise float64) float64 { return *cmp.Or(given, &otherwise) }
	return result.Spread{
		Distribution: cmp.Or(s.Distribution, result.Uniform),
		Resistor:     or(s.Resistor, 0.001), Capacitor: or(s.Capacitor, 0.01), Reference: or(s.Reference, 0),
		OffsetVolts: or(s.OffsetVolts, 2*board.Amplifier.OffsetVolts), BiasAmps: or(s.BiasAmps, 2*board.Amplifier.BiasAmps),
		Bandwidth:      or(s.Bandwidth, 0.2),
		MultiplierGain: or(s.MultiplierGain, 0.001), MultiplierOffsetVolts: or(s.MultiplierOffsetVolts, 2*board.Multiplier.OffsetVolts),
	}
}
