package examples_test

import (
	"strings"
	"testing"

	"github.com/pnn2spice/pnn2spice/examples"
	"github.com/pnn2spice/pnn2spice/problem"
)

func TestEveryExampleLoadsWithoutWarnings(t *testing.T) {
	if len(examples.Names()) < 30 {
		t.Fatalf("only %d examples are embedded", len(examples.Names()))
	}
	for _, name := range examples.Names() {
		data, err := examples.File(name)
		if err != nil {
			t.Fatal(err)
		}
		p, err := problem.Parse(name+".yaml", data, problem.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if p.Name != name || p.Description == "" || len(p.Source.Warnings) > 0 {
			t.Errorf("%s: name %q, description %q, warnings %q", name, p.Name, p.Description, p.Source.Warnings)
		}
	}
}

func TestUnknownNameGetsASuggestion(t *testing.T) {
	if _, err := examples.File("huwang-2"); err == nil || !strings.Contains(err.Error(), `did you mean "hu-wang-2"`) {
		t.Errorf("got %v", err)
	}
}
