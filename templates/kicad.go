package templates

import _ "embed" // for the template

// KiCad is the template of a KiCad netlist.
//
//go:embed kicad.net.tmpl
var KiCad string
