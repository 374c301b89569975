package pnn2spice_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/pnn2spice/pnn2spice"
	"github.com/pnn2spice/pnn2spice/problem"
)

func ExampleVerify() {
	p, err := pnn2spice.Load("example:gao-2", problem.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	res, err := pnn2spice.Verify(context.Background(), p, pnn2spice.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.4f\n", res.Verdict, res.Runs[0].Circuit)
	// Output: pass [0.9333 1.2222 0.4222 0.1778]
}

func ExampleSolve() {
	p, err := problem.Parse("nearest.yaml", []byte(`
kind: nlp
variables: [x, y]
minimize: (x - 3)^2 + (y - 4)^2
subject_to: [x^2 + y^2 <= 1]
`), problem.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	res, err := pnn2spice.Solve(context.Background(), p, pnn2spice.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f, objective %.2f\n", res.Runs[0].Reference, *res.Runs[0].Objective)
	// Output: [0.600 0.800], objective 16.00
}

func ExampleNetlist() {
	p, err := pnn2spice.Load("example:gao-2", problem.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	var deck strings.Builder
	if _, err := pnn2spice.Netlist(context.Background(), &deck, p, pnn2spice.Settings{}, pnn2spice.NetlistOptions{}); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(deck.String()) {
		if strings.HasPrefix(line, "Gsum1_") {
			fmt.Print(line) // the first row of I − M
		}
	}
	// Output:
	// Gsum1_x1 0 sum1 x1 0 -3
	// Gsum1_x2 0 sum1 x2 0 -3
	// Gsum1_x3 0 sum1 x3 0 -1
	// Gsum1_x4 0 sum1 x4 0 -1
}
