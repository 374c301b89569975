// Command corpus verifies a folder of public test problems and prints a Markdown table of how the
// results compare with the published ones. The folder's expected.csv has the columns file,
// status (optimal, infeasible, unbounded or integer) and objective; other statuses are passed over.
package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pnn2spice/pnn2spice"
	"github.com/pnn2spice/pnn2spice/problem"
	"github.com/pnn2spice/pnn2spice/result"
)

// objectiveTolerance is relative to max(1, |optimum|).
const objectiveTolerance = 1e-3

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "corpus:", err)
		os.Exit(1)
	}
}

type entry struct {
	file, status string
	optimum      float64
}

func run(args []string) error {
	if len(args) != 1 || args[0] == "" {
		return errors.New("usage: make corpus CORPUS=DIR")
	}
	entries, err := readExpected(filepath.Join(args[0], "expected.csv"))
	if err != nil {
		return err
	}
	fmt.Println("| file | variables | expected | verdict | objective | its error | waveform error | horizon | seconds |")
	fmt.Println("|---|--:|---|---|--:|--:|--:|--:|--:|")
	counts := map[agreement]int{}
	for _, e := range entries {
		cells, outcome := try(args[0], e)
		counts[outcome]++
		fmt.Printf("| %s | %s |\n", e.file, strings.Join(cells, " | "))
	}
	fmt.Printf("\n%d as published, %d not converged, %d wrong\n", counts[agrees], counts[undecided], counts[wrong])
	if counts[wrong] > 0 {
		return errors.New("a result is wrong")
	}
	return nil
}

func readExpected(path string) ([]entry, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(rows) == 0 || len(rows[0]) < 3 || !slices.Equal(rows[0][:3], []string{"file", "status", "objective"}) {
		return nil, fmt.Errorf("%s:1: the columns must begin with file, status, objective", path)
	}
	var entries []entry
	for k, row := range rows[1:] {
		e := entry{file: row[0], status: row[1]}
		switch e.status {
		case "optimal":
			if e.optimum, err = strconv.ParseFloat(row[2], 64); err != nil {
				return nil, fmt.Errorf("%s:%d: the objective %q is not a number", path, k+2, row[2])
			}
		case "infeasible", "unbounded", "integer":
		default:
			continue
		}
		entries = append(entries, e)
	}
	return entries, nil
}

type agreement int

const (
	agrees agreement = iota
	undecided
	wrong
)

func try(dir string, e entry) (cells []string, outcome agreement) {
	began := time.Now()
	var res *result.Result
	p, err := problem.Load(filepath.Join(dir, e.file), problem.ReadOptions{})
	if err == nil {
		res, err = pnn2spice.Verify(context.Background(), p, pnn2spice.Settings{})
	}
	cells = []string{"", e.status, "", "", "", "", "", fmt.Sprintf("%.1f", time.Since(began).Seconds())}
	if fault, ok := errors.AsType[*problem.Error](err); ok && e.status == "integer" && strings.Contains(fault.Cause, "integer") {
		cells[2] = "refused"
		return cells, agrees
	} else if err != nil {
		cells[2] = "error: " + err.Error()
		return cells, wrong
	}
	cells[0], cells[2] = strconv.Itoa(len(res.Variables)), string(res.Verdict)
	switch run := res.Runs[0]; {
	case res.Verdict == result.NotConverged:
		return cells, undecided
	case res.Verdict == result.Pass && e.status == "optimal" && run.Objective != nil:
		miss := math.Abs(*run.Objective-e.optimum) / max(1, math.Abs(e.optimum))
		cells[1], cells[3], cells[4] = fmt.Sprintf("%.8g", e.optimum), fmt.Sprintf("%.8g", *run.Objective), fmt.Sprintf("%.0e", miss)
		if cells[5], cells[6] = fmt.Sprintf("%.0e", *run.WaveformError), fmt.Sprint(res.Horizon); miss <= objectiveTolerance {
			return cells, agrees
		}
	case string(res.Verdict) == e.status:
		return cells, agrees
	}
	return cells, wrong
}
