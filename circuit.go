package pnn2spice

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/pnn2spice/pnn2spice/blocks"
	"github.com/pnn2spice/pnn2spice/netlist"
	"github.com/pnn2spice/pnn2spice/problem"
	"github.com/pnn2spice/pnn2spice/result"
	"github.com/pnn2spice/pnn2spice/templates"
)

// NetlistOptions says which deck Netlist writes.
type NetlistOptions struct {
	Run int // which of the result's runs, from 1; by default the first
	// Subcircuit writes the solver as one subcircuit for a larger design, in place of a deck.
	Subcircuit bool
}

// Netlist writes the deck alone, and returns any warnings. It needs no ngspice.
func Netlist(ctx context.Context, w io.Writer, p *problem.Problem, settings Settings, options NetlistOptions) (warnings []string, err error) {
	d, r, err := compile(ctx, p, settings, options.Run)
	if err != nil {
		return nil, err
	}
	write := templates.WriteDeck
	if options.Subcircuit {
		write = templates.WriteSubcircuit
	}
	return d.warnings, write(w, d.deck(r, r.circuit, d.analysis(r, r.circuit)))
}

// compile builds the circuit without simulating it, and picks one run, by default the first.
func compile(ctx context.Context, p *problem.Problem, settings Settings, number int) (*design, *run, error) {
	d, err := process(ctx, p, settings, (*design).chooseNetwork, (*design).integrate, (*design).buildCircuit)
	if err != nil {
		return nil, nil, err
	}
	r, err := d.run(cmp.Or(number, 1))
	if err != nil {
		return nil, nil, err
	}
	if d.certificate != nil {
		d.warnings = append(d.warnings, fmt.Sprintf("the problem is %s, so the circuit will not settle", d.certificate.Verdict))
	} else if r.sizing.Failed() {
		d.warnings = append(d.warnings, "the network reaches no solution; `pnn2spice solve` says why")
	}
	return d, r, nil
}

func (d *design) run(number int) (*run, error) {
	if number < 1 || number > len(d.runs) {
		return nil, fmt.Errorf("--run %d: the problem has runs 1 to %d", number, len(d.runs))
	}
	return d.runs[number-1], nil
}

// buildCircuit lowers each instance's network to blocks, and those to parts.
func (d *design) buildCircuit(ctx context.Context) (err error) {
	if err := d.chooseParts(ctx); err != nil {
		return err
	}
	for _, in := range d.instances {
		in.diagram = blocks.Lower(in.problem, in.network)
		in.survey = d.surveyOf(in.diagram)
		if d.settings.Level == result.OpAmp {
			if in.circuit, err = d.buildBoard(in); err != nil {
				return err
			}
			d.warnings = withWarnings(d.warnings, in.circuit.Board.Warnings)
			continue
		}
		in.circuit = netlist.Ideal(in.diagram, in.survey, cmp.Or(d.settings.SecondsPerUnit, idealSecondsPerUnit))
	}
	return nil
}

// surveyOf sizes a diagram over every run of every instance, so that all get the same scales.
func (d *design) surveyOf(diagram *blocks.Diagram) *blocks.Survey {
	samples := 24 // an ideal circuit needs orders of magnitude only
	if d.settings.Level == result.OpAmp {
		samples = min(max(20_000_000/len(diagram.Blocks), 100), 20_000)
	}
	survey := blocks.NewSurvey(diagram)
	for _, r := range d.runs {
		for t, state := range r.sizing.Samples(samples) {
			survey.Observe(t, state)
		}
	}
	return survey
}

func (d *design) deck(r *run, c *netlist.Circuit, analysis templates.Analysis) templates.Deck {
	return templates.Deck{Circuit: c, Run: d.title(r), Start: r.sizing.Start, Analysis: analysis}
}

func render(deck templates.Deck) ([]byte, error) {
	var text bytes.Buffer
	err := templates.WriteDeck(&text, deck)
	return text.Bytes(), err
}

// probes returns where the circuit shows the problem's variables.
func probes(c *netlist.Circuit) (probes []result.Probe, nodes []string) {
	for _, port := range c.States[:c.Variables] {
		probes, nodes = append(probes, port.Probe), append(nodes, port.Node)
	}
	return probes, nodes
}
