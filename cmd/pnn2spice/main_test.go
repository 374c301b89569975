package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts the command on PATH, so that tests can run it as a user does.
func TestMain(m *testing.M) { testscript.Main(m, programs) }

var programs = map[string]func(){"pnn2spice": main}
