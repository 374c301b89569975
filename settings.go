package pnn2spice

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"strconv"
	"time"

	"github.com/pnn2spice/pnn2spice/problem"
	"github.com/pnn2spice/pnn2spice/result"
	"github.com/pnn2spice/pnn2spice/sim"
)

const (
	defaultTimeout      = 10 * time.Minute
	idealSecondsPerUnit = 1e-3
	idealTolerance      = 1e-4
	opAmpTolerance      = 1e-2
	shortest, longest   = 1e-15, 1e15 // of a horizon or a time scale
	coldest, hottest    = -100, 200   // °C
)

// Settings holds the choices that the command line's flags make. The zero value is the default.
type Settings struct {
	Level          result.Level
	Network        string       // a model's name, in place of the file's
	Horizon        float64      // in units of t, in place of the file's
	SecondsPerUnit float64      // circuit time for one unit of t
	Parts          PartSettings // of the op-amp level

	Ngspice string        // the simulator's path; by default it is looked for on PATH
	Timeout time.Duration // for each run of ngspice; by default ten minutes
	Jobs    int           // simulations at once; by default one for each processor

	Out     string   // the folder to write to; by default nothing is written
	Command []string // recorded in the result as what reproduces it

	simulator *sim.Ngspice  // found already; nil if not
	slots     chan struct{} // shared by everything that one call sets going
}

// resolved checks the settings and fills in their defaults.
func (s Settings) resolved() (Settings, error) {
	inRange := func(v float64) bool { return v == 0 || v >= shortest && v <= longest }
	switch s.Level = cmp.Or(s.Level, result.Ideal); {
	case s.Level != result.Ideal && s.Level != result.OpAmp:
		return s, fmt.Errorf("--level %q: want ideal or opamp", s.Level)
	case !inRange(s.Horizon):
		return s, fmt.Errorf("--horizon %g: want a time from %g to %g", s.Horizon, shortest, longest)
	case !inRange(s.SecondsPerUnit):
		return s, fmt.Errorf("--time-scale %g: want from %g to %g seconds", s.SecondsPerUnit, shortest, longest)
	case s.Parts.Celsius != nil && !(*s.Parts.Celsius >= coldest && *s.Parts.Celsius <= hottest):
		return s, fmt.Errorf("--temperature %g: want from %d to %d °C", *s.Parts.Celsius, coldest, hottest)
	case s.Jobs < 0:
		return s, fmt.Errorf("--jobs %d: want at least 1", s.Jobs)
	case s.Timeout < 0:
		return s, fmt.Errorf("--timeout %v: want a positive time", s.Timeout)
	}
	s.Timeout, s.Jobs = cmp.Or(s.Timeout, defaultTimeout), cmp.Or(s.Jobs, runtime.GOMAXPROCS(0))
	if s.slots == nil {
		s.slots = make(chan struct{}, min(s.Jobs, math.MaxInt16))
	}
	return s, nil
}

// inSlot runs work once fewer than Jobs others are running.
func (s Settings) inSlot(ctx context.Context, work func() error) error {
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s Settings) tolerance(p *problem.Problem) result.Tolerance {
	byDefault := idealTolerance
	if s.Level == result.OpAmp {
		byDefault = opAmpTolerance
	}
	return result.Tolerance{Waveform: cmp.Or(p.Tolerance.Waveform, byDefault), Solution: cmp.Or(p.Tolerance.Solution, byDefault)}
}

// options lists the settings in force that shape the result.
func (d *design) options() []result.Option {
	options := []result.Option{
		{Flag: "--level", Value: string(d.settings.Level)},
		{Flag: "--network", Value: d.modelAskedFor()},
		{Flag: "--horizon", Value: exact(d.horizon)},
	}
	if circuit := d.instances[0].circuit; circuit != nil {
		options = append(options, result.Option{Flag: "--time-scale", Value: exact(circuit.SecondsPerUnit)})
	}
	return append(options, d.boardOptions()...)
}

// exact writes a number so that reading it back gives the same one.
func exact(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
