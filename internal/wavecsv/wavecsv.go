// Package wavecsv writes a run's waveforms as CSV.
package wavecsv

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"

	"github.com/pnn2spice/pnn2spice/compare"
	"github.com/pnn2spice/pnn2spice/internal/safetext"
)

// maxReferenceRows bounds the table of a run that has no circuit to set its times.
const maxReferenceRows = 2000

// Write writes a row for each of the trace's time points: t, seconds, the circuit's variables,
// then the reference's. Without a trace it writes t and the reference alone.
func Write(w io.Writer, variables []string, reference *compare.Reference, trace *compare.Trace) error {
	if err := writeHeader(w, variables, trace != nil); err != nil {
		return err
	}
	var times []float64
	if trace == nil {
		times = reference.Times(maxReferenceRows)
	} else {
		times = trace.Times
	}
	expected := make([]float64, len(variables))
	var row []byte
	for k, t := range times {
		row = strconv.AppendFloat(row[:0], t, 'g', 15, 64)
		if trace != nil {
			row = strconv.AppendFloat(append(row, ','), t*trace.SecondsPerUnit, 'g', 15, 64)
			for _, values := range trace.Values {
				row = appendValue(append(row, ','), values[k])
			}
		}
		reference.At(t, expected)
		for _, v := range expected {
			row = appendValue(append(row, ','), v)
		}
		row = append(row, '\n')
		if _, err := w.Write(row); err != nil {
			return err
		}
	}
	return nil
}

func writeHeader(w io.Writer, variables []string, withCircuit bool) error {
	header := []string{"t"}
	if withCircuit {
		header = append(header, "time (s)")
		for _, name := range variables {
			header = append(header, safetext.Cell(name+" circuit"))
		}
	}
	for _, name := range variables {
		header = append(header, safetext.Cell(name+" reference"))
	}
	return csv.NewWriter(w).WriteAll([][]string{header})
}

// appendValue writes nine significant digits. It is several times as fast as strconv for values
// of ordinary size, which matters with millions of them.
func appendValue(row []byte, v float64) []byte {
	size := math.Abs(v)
	if !(size >= 1e-4 && size < 1e8) {
		return strconv.AppendFloat(row, v, 'g', 9, 64)
	}
	decimals := 1
	for size*powersOfTen[decimals] < 1e8 && decimals < len(powersOfTen)-1 {
		decimals++
	}
	var text [16]byte
	at, whole := len(text), uint32(size*powersOfTen[decimals]+0.5)
	for ; decimals > 0 && whole%10 == 0; decimals-- {
		whole /= 10
	}
	for place := 0; whole > 0 || place <= decimals; place++ {
		if place == decimals && place > 0 {
			at--
			text[at] = '.'
		}
		at--
		text[at], whole = '0'+byte(whole%10), whole/10
	}
	if v < 0 {
		row = append(row, '-')
	}
	return append(row, text[at:]...)
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12}
