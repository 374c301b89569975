// Package pnn2spice compiles an optimisation problem into a projection neural network, writes
// that network as an ngspice netlist, and verifies the simulated circuit against its own
// reference integration.
//
//	problem -> network -> blocks -> netlist -> sim (ngspice) -> compare -> report
//	              `-------- reference integration --------------^
//
// [Load] a problem, then [Verify] it. An error means that no verdict could be reached: a
// [*problem.Error] is bad input, and a [*sim.Error] is a simulator that is missing or failed.
// A circuit that ran and is wrong is a result, not an error.
package pnn2spice

import "runtime/debug"

// version is set by the linker in release builds.
var version string

// Version returns the version of pnn2spice.
func Version() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Path == "github.com/pnn2spice/pnn2spice" && build.Main.Version != "(devel)" && build.Main.Version != "" {
		return build.Main.Version
	}
	return "development"
}
