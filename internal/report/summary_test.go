package report_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"strings"
	"testing"

	"github.com/pnn2spice/pnn2spice/internal/report"
	"github.com/pnn2spice/pnn2spice/result"
)

var entries = []report.Entry{
	{Name: "a", Result: &result.Result{Verdict: result.Pass, Network: "kkt", Level: result.Ideal, SecondsPerUnit: 1e-3,
		Runs: []result.Run{{WaveformError: new(1e-5)}, {WaveformError: new(3.14e-5), SettlingTime: new(0.002)}}}},
	{Name: "a", Result: &result.Result{Verdict: result.Mismatch, Reason: "it ]]> departs\x00"}},
	{Name: "<b>|[x](http://y)\n# z", Err: errors.New("no ngspice")},
}

func TestJUnit(t *testing.T) {
	var text bytes.Buffer
	type fault struct {
		Type string `xml:"type,attr"`
	}
	var got struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Cases    []struct {
			Name    string `xml:"name,attr"`
			Failure *fault `xml:"failure"`
			Error   *fault `xml:"error"`
		} `xml:"testsuite>testcase"`
	}
	if err := errors.Join(report.WriteJUnit(&text, entries), xml.Unmarshal(text.Bytes(), &got)); err != nil {
		t.Fatal(err)
	}
	if c := got.Cases; got.Tests != 3 || got.Failures != 1 || got.Errors != 1 || c[0].Failure != nil || c[0].Error != nil ||
		c[1].Name != "a (2)" || c[1].Failure.Type != "mismatch" || c[2].Error == nil {
		t.Errorf("got %s", &text)
	}
}

func TestMarkdown(t *testing.T) {
	var text strings.Builder
	if err := report.WriteMarkdown(&text, entries); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"1 of 3 passed", "| a | pass | kkt | ideal | 3.1e−5 | – | 2 ms |", "**mismatch**",
		`| \<b\>\|\[x\](http\://y) \# z | **error** |`, "no ngspice"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("%q is missing from\n%s", want, &text)
		}
	}
}
