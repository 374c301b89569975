package sim_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/pnn2spice/pnn2spice/sim"
)

// The fixtures are ngspice 39's output for testdata/rc.cir: AC, operating point, then transient.
var fixtures = []string{"rc-binary.raw", "rc-ascii.raw"}

var rcNodes = []string{"OUT", "i(v1)"}

const rcEnd = 2e-3

func testdata(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// checkRC holds a waveform of rcNodes against the closed form.
func checkRC(t *testing.T, w *sim.Waveform) {
	t.Helper()
	if err := w.Complete(rcEnd); err != nil {
		t.Fatal(err)
	}
	for i, seconds := range w.Seconds {
		decay := math.Exp(-seconds / 1e-3)
		if volts := w.Values[0][i]; math.Abs(volts-(1-decay)) > 1e-3 {
			t.Fatalf("v(out) = %g at %g s, want %g", volts, seconds, 1-decay)
		}
		if amps := w.Values[1][i]; math.Abs(amps+decay/1e3) > 1e-6 {
			t.Fatalf("i(v1) = %g at %g s, want %g", amps, seconds, -decay/1e3)
		}
	}
}

func TestReadRawDialects(t *testing.T) {
	replace := func(pattern, with string) func([]byte) []byte {
		return func(raw []byte) []byte { return regexp.MustCompile(pattern).ReplaceAll(raw, []byte(with)) }
	}
	dialects := map[string]func([]byte) []byte{
		"as written":      bytes.Clone,
		"command line":    replace(`Plotname:`, "Command: ngspice-44, Build 2025\nPlotname:"),
		"no point count":  replace(`No. Points: \d+`, "No. Points: 0"),
		"bare node names": replace(`\tv\((\w+)\)`, "\t$1"),
		"branch currents": replace(`\ti\(v1\)`, "\tV1#branch"),
		"joined variable": replace(`\nVariables:\n`, "\nVariables:"),
		"appended twice":  func(raw []byte) []byte { return bytes.Repeat(raw, 2) },
		"transient first": func(raw []byte) []byte {
			at := bytes.LastIndex(raw, []byte("Title:"))
			return append(bytes.Clone(raw[at:]), raw[:at]...)
		},
	}
	for _, fixture := range fixtures {
		for name, change := range dialects {
			t.Run(fixture+"/"+name, func(t *testing.T) {
				w, err := sim.ReadRaw(bytes.NewReader(change(testdata(t, fixture))), rcNodes)
				if err != nil {
					t.Fatal(err)
				}
				checkRC(t, w)
			})
		}
	}
}

func TestReadRawCRLF(t *testing.T) {
	raw := bytes.ReplaceAll(testdata(t, "rc-ascii.raw"), []byte("\n"), []byte("\r\n"))
	w, err := sim.ReadRaw(bytes.NewReader(raw), rcNodes)
	if err != nil {
		t.Fatal(err)
	}
	checkRC(t, w)
}

func TestNoPrefixOfARawFileIsAccepted(t *testing.T) {
	for _, fixture := range fixtures {
		raw := testdata(t, fixture)
		transient := bytes.LastIndex(raw, []byte("Title:")) + len("Title:")
		for size := range raw {
			_, err := sim.ReadRaw(bytes.NewReader(raw[:size]), rcNodes)
			if err == nil || size >= transient && !errors.Is(err, sim.ErrTruncated) {
				t.Fatalf("%s cut to %d bytes: error %v", fixture, size, err)
			}
		}
	}
}

func TestReadRawRefusals(t *testing.T) {
	text := string(testdata(t, "rc-ascii.raw"))
	for want, raw := range map[string]string{
		"is empty":                   "\n",
		"not an ngspice raw file":    string(testdata(t, "rc.cir")),
		"no transient analysis":      text[:strings.LastIndex(text, "Title:")],
		`no waveform for node "OUT"`: strings.ReplaceAll(text, "v(out)", "v(other)"),
		"does not hold a count":      strings.Replace(text, "No. Points: 59", "No. Points: -1", 1),
		"variable 4 of 999999999":    strings.Replace(text, "No. Variables: 4", "No. Variables: 999999999", 1),
		"59 of 999999999 points":     strings.Replace(text, "No. Points: 59", "No. Points: 999999999", 1),
		"damaged":                    strings.Replace(text, "No. Points: 59", "No. Points: 58", 1),
		"number of point 1 belongs":  strings.Replace(text, "\t-1.000000000000000e-03\n", "", 1),
		"not a number, for i(v1)":    strings.Replace(text, "-1.000000000000000e-03", "-1,0", 1),
	} {
		if _, err := sim.ReadRaw(strings.NewReader(raw), rcNodes); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestComplete(t *testing.T) {
	for want, w := range map[string]sim.Waveform{
		"fewer than two": {Seconds: []float64{1}},
		"ends at 0.5 s":  {Seconds: []float64{0, 0.5}},
		"starts at 0.5":  {Seconds: []float64{0.5, 1}},
		"backwards":      {Seconds: []float64{0, 0.6, 0.5, 1}},
		"time is NaN":    {Seconds: []float64{0, math.NaN(), 1}},
		"holds NaN":      {Seconds: []float64{0, 1}, Values: [][]float64{{0, 0}, {0, math.NaN()}}},
		"holds -Inf":     {Seconds: []float64{0, 1}, Values: [][]float64{{math.Inf(-1), 0}}},
	} {
		if err := w.Complete(1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

// wideRaw is a binary file in which node nk has the value k+t.
func wideRaw(width, points int) (raw []byte, nodes []string) {
	raw = fmt.Appendf(nil, "Title: wide\nFlags: real\nNo. Variables: %d\nNo. Points: %d\nVariables:\n\t0\ttime\ttime\n", width+1, points)
	for k := 1; k <= width; k++ {
		raw = fmt.Appendf(raw, "\t%d\tv(n%d)\tvoltage\n", k, k)
		nodes = append(nodes, fmt.Sprint("n", k))
	}
	raw = append(raw, "Binary:\n"...)
	for t := range points {
		for k := range width + 1 {
			raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(float64(k+t)))
		}
	}
	return raw, nodes
}

func TestReadRawKeepsNodesInTheOrderAsked(t *testing.T) {
	raw, _ := wideRaw(10_000, 2)
	w, err := sim.ReadRaw(bytes.NewReader(raw), []string{"n9999", "v(n1)", "n9999"})
	if err != nil {
		t.Fatal(err)
	}
	if want := [][]float64{{9999, 10000}, {1, 2}, {9999, 10000}}; !reflect.DeepEqual(w.Values, want) {
		t.Errorf("values %v, want %v", w.Values, want)
	}
}

func BenchmarkReadRaw10000Nodes(b *testing.B) {
	raw, nodes := wideRaw(10_000, 200)
	b.SetBytes(int64(len(raw)))
	for b.Loop() {
		if _, err := sim.ReadRaw(bytes.NewReader(raw), nodes); err != nil {
			b.Fatal(err)
		}
	}
}

func FuzzReadRaw(f *testing.F) {
	for _, fixture := range fixtures {
		f.Add(testdata(f, fixture))
	}
	f.Add([]byte("Title:\nNo. Variables: 2\nVariables: 0 time\n1 out\nValues:\n0 0 1\n1 1 2\n"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		w, err := sim.ReadRaw(bytes.NewReader(raw), []string{"out"})
		if err != nil {
			return
		}
		if len(w.Values[0]) != len(w.Seconds) || len(w.Seconds) > len(raw) {
			t.Fatalf("%d values at %d times from %d bytes", len(w.Values[0]), len(w.Seconds), len(raw))
		}
	})
}
