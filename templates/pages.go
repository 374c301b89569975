package templates

import "embed"

// Pages holds the templates of the HTML reports, and their style sheet, under html/.
//
//go:embed html
var Pages embed.FS
