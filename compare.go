package pnn2spice

import (
	"context"
	"fmt"
	"os"

	"github.com/pnn2spice/pnn2spice/compare"
	"github.com/pnn2spice/pnn2spice/problem"
	"github.com/pnn2spice/pnn2spice/result"
	"github.com/pnn2spice/pnn2spice/sim"
)

// CompareOptions says what Compare judges.
type CompareOptions struct {
	RawFile string
	Run     int // the run whose deck was simulated, from 1; by default the one that fits best
}

// Compare judges a raw file from the user's own run of the deck that the same settings give.
func Compare(ctx context.Context, p *problem.Problem, settings Settings, options CompareOptions) (*result.Result, error) {
	d, err := process(ctx, p, settings,
		(*design).openOutput,
		(*design).chooseNetwork,
		(*design).integrate,
		(*design).assess,
		(*design).buildCircuit,
		func(d *design, ctx context.Context) error { return d.judgeRawFile(ctx, options) },
		(*design).conclude,
		(*design).writeOutput,
	)
	return d.result, err
}

// judgeRawFile narrows the design to the one run that the file belongs to.
func (d *design) judgeRawFile(ctx context.Context, options CompareOptions) error {
	candidates := d.runs
	if options.Run != 0 {
		r, err := d.run(options.Run)
		if err != nil {
			return err
		}
		candidates = []*run{r}
	}
	trace, err := d.readTrace(options.RawFile, candidates[0])
	if err != nil {
		return err
	}
	// A longer run than was asked for is judged whole.
	d.horizon = max(d.horizon, trace.Times[len(trace.Times)-1]*(1-1e-9))
	var best *run
	for _, r := range candidates {
		if r.reference.End < d.horizon && !r.reference.Failed() {
			if r.reference, err = r.follow(ctx, d.horizon, compare.Normal); err != nil {
				return err
			}
		}
		r.simulation = simulation{trace: trace, comparison: r.reference.Compare(trace)}
		if best == nil || *r.comparison.WaveformError < *best.comparison.WaveformError {
			best = r
		}
	}
	if len(d.runs) > 1 {
		d.warnings = append(d.warnings, fmt.Sprintf("the verdict covers run %d alone (%s)", best.number, d.title(best)))
	}
	d.runs, best.activity = []*run{best}, readActivity(options.RawFile, best.circuit)
	best.simulation, err = d.secondOpinion(ctx, best, best.simulation)
	if best.comparison.Verdict == result.Mismatch && *best.comparison.WaveformError < 100*idealTolerance && d.settings.Level == result.Ideal {
		d.warnings = append(d.warnings, "if the deck is unedited, ngspice's own step control may be the cause: "+
			"lower its reltol, or use the deck that `verify --out` saves")
	}
	return err
}

// maxGapShare is the longest stretch of a run that may go unseen. Decks allow half of it.
const maxGapShare = 0.1

func (d *design) readTrace(path string, r *run) (*compare.Trace, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	probes, nodes := probes(r.circuit)
	waveform, err := sim.ReadRaw(file, nodes)
	if err != nil {
		return nil, &problem.Error{File: path, Cause: err.Error()}
	}
	end := d.analysis(r, r.circuit).EndSeconds
	err = waveform.Complete(end)
	for k := 1; err == nil && k < len(waveform.Seconds) && waveform.Seconds[k-1] < end; k++ {
		if from, to := waveform.Seconds[k-1], waveform.Seconds[k]; min(to, end)-from > maxGapShare*end {
			err = fmt.Errorf("the waveform has no points between %g s and %g s", from, to)
		}
	}
	if err != nil {
		return nil, &sim.Error{Cause: sim.Failed, What: fmt.Sprintf("%s: %v", path, err),
			Advice: "Run the deck to its end, and give compare the flags that the deck was made with."}
	}
	return compare.NewTrace(waveform, probes, r.circuit.SecondsPerUnit), nil
}
