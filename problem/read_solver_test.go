package problem

import (
	"strings"
	"testing"
)

const (
	mpsHead    = "NAME two\nROWS\n N cost\n L cap\nCOLUMNS\n x cost 1 cap 2\n y cost 3 cap 4\n"
	mpsCap     = mpsHead + "RHS\n b cap 5\n"
	capMeaning = "min +1x+3y; cap: +2x+4y-5 <= 0"
	positive2  = "; from [0 0] to [+Inf +Inf]"

	fixedMPS = `NAME          with spaces
ROWS
 N  net cost
 G  row 1
COLUMNS
    part a    net cost           1.5
              row 1               2.                                    00000070
    part b    row 1               3.   net cost           -1.
RHS
              row 1               4.
BOUNDS
 UP my set    part a              9.
 FR           part b
QUADOBJ
    part a    part b              2.
ENDATA
`
)

func TestMPSLayouts(t *testing.T) {
	meanings := map[string]string{
		fixedMPS: "min +1.5part a-1part b+2part a·part b; row 1: -2part a-3part b+4 <= 0; from [0 -Inf] to [9 +Inf]",
		"NAME\nROWS\nN ROWS\nL RHS\nCOLUMNS\nRHS ROWS 1 RHS 2\nNAME RHS 3\nRHS\nRHS RHS 4\nENDATA": "min +1RHS; RHS: +2RHS+3NAME-4 <= 0" + positive2,
	}
	for _, text := range []string{
		mpsCap + "RANGES\nBOUNDS\nENDATA", strings.ToLower(mpsCap) + "endata\nnotes after the end",
		strings.ReplaceAll(mpsCap, " ", "\t") + "ENDATA", mpsHead + "RHS\n cap 5\nENDATA", mpsCap + " other cap 6\nENDATA",
		"* note\nROWS\n L cap $ note\n N cost\n N spare\nCOLUMNS\n x cost 1 * note\n cap 2 spare 9\n y cost 3\n\n y cap 0.4D1\nRHS\n b cap 5\nENDATA",
		"NAME\nOBJNAME\n cost\nROWS\n N spare\n N cost\n L cap\n E void\nCOLUMNS\n x cost 1\n y cost 3 cap 4\n x cap 2\nRHS\n b cap 5\nENDATA",
	} {
		meanings[text] = capMeaning + positive2
	}
	for _, name := range []string{"p.mps", "P.QPS.GZ", "-"} {
		expectMeanings(t, name, meanings)
	}
}

func TestMPSRanges(t *testing.T) {
	between := func(lower, upper string) string {
		return "min +1x+3y; cap (upper): +2x+4y-" + upper + " <= 0; cap (lower): -2x-4y+" + lower + " <= 0" + positive2
	}
	ranged := func(kind, span string) string {
		return strings.Replace(mpsCap, " L cap", " "+kind+" cap", 1) + "RANGES\n r cap " + span + "\nENDATA"
	}
	expectMeanings(t, "p.mps", map[string]string{
		ranged("L", "2"): between("3", "5"), ranged("L", "-2"): between("3", "5"),
		ranged("G", "2"): between("5", "7"), ranged("G", "-2"): between("5", "7"),
		ranged("E", "2"): between("5", "7"), ranged("E", "-2"): between("3", "5"),
		ranged("L", "0"):                     "min +1x+3y; cap: +2x+4y-5 = 0" + positive2,
		ranged("E", "-1e30"):                 capMeaning + positive2,
		mpsHead + "RHS\n b cap 1e30\nENDATA": "min +1x+3y" + positive2,
	})
}

func TestMPSBounds(t *testing.T) {
	meanings := map[string]string{}
	for records, want := range map[string]string{
		" UP b x -2\n UP b y 0":             "[-Inf 0] to [-2 0]",
		" UP b x -2\n LO b x -3":            "[-3 0] to [-2 +Inf]",
		" LO b x -1e30\n UP b y 1E+30":      "[-Inf 0] to [+Inf +Inf]",
		" UP b x 4\n MI b x\n FX b y 2":     "[-Inf 2] to [4 2]",
		" FR x\n UP y 4\n PL y":             "[-Inf 0] to [+Inf +Inf]",
		" FR b x 0\n UP y 4\n UP other y 9": "[-Inf 0] to [+Inf 4]",
		" BV b x\n LI b y -1\n UI b y 7":    "[0 -1] to [1 7]",
	} {
		meanings[mpsCap+"BOUNDS\n"+records+"\nENDATA"] = capMeaning + "; from " + want
	}
	marked := strings.Replace(mpsCap, "COLUMNS\n", "COLUMNS\n m 'MARKER' 'INTORG'\n", 1) + "BOUNDS\n LO b y 2\nENDATA"
	meanings[marked] = capMeaning + "; from [0 2] to [1 +Inf]"
	expectMeanings(t, "p.mps", meanings)
	expectFaults(t, "p.mps", map[string]string{marked: `7: 2 integer variables, such as "x"`})
	if warnings := mustRead(t, "p.mps", marked).Source.Warnings; len(warnings) != 2 || !strings.Contains(warnings[0], "relaxation") {
		t.Errorf("got the warnings %q", warnings)
	}
}

func TestMPSObjective(t *testing.T) {
	const body = "ROWS\n N cost\nCOLUMNS\n x cost 1\n y cost 0\nRHS\n b cost 4\n"
	const triangle, quadratic = " x x 2\n x y 3\n", "min +1x-4+1x²+3x·y" + positive2
	const maximum = "max minus -1x+4-1x²-3x·y" + positive2
	expectMeanings(t, "p.qps", map[string]string{
		body + "QUADOBJ\n" + triangle + "ENDATA":                              quadratic,
		body + "QSECTION cost\n x x 2\n y x 3\nENDATA":                        quadratic,
		body + "QMATRIX\n" + triangle + " y x 3\nENDATA":                      quadratic,
		body + "ENDATA\nNAME again\nQUADOBJ\n x x 2 y 3\nENDATA":              quadratic,
		"NAME\nOBJSENSE MAX\n" + body + "QUADOBJ\n" + triangle + "ENDATA":     maximum,
		"OBJSENSE\n    Maximize\n" + body + "QUADOBJ\n" + triangle + "ENDATA": maximum,
		"*SENSE:Maximize\n" + body + "QUADOBJ\n" + triangle + "ENDATA":        maximum,
		// At (1, 2) the row is 2 + 8 + 2 + 12 − 5.
		mpsCap + "QCMATRIX cap\n" + triangle + " y x 3\nENDATA": "min +1x+3y; cap: f=19 <= 0" + positive2,
	})
}

func TestMPSFaults(t *testing.T) {
	faults := map[string]string{
		mpsCap:                                   "9: without ENDATA",
		"hello world":                            "1: expected a section",
		"ROWS\n N a\nENDATA":                     "0: no variables",
		"ROWS\n N a\n L a\nENDATA":               "3: declared twice",
		"ROWS\n N a\n X b\nENDATA":               "3: type (N, L, G or E)",
		"OBJSENSE\n UP\n":                        "2: MIN or MAX",
		strings.Replace(fixedMPS, "4.", "4,", 1): `10: found "row 1 4,"`,
		mpsHead + " z cup 1\nENDATA":             `8: row "cup" is not declared`,
		mpsHead + " z cap NaN\nENDATA":           "8: not a number",
		mpsHead + " z cap inf\nENDATA":           "8: must be finite",
		mpsHead + " z cap\nENDATA":               "8: pairs of a row and a number",
		mpsHead + " y cap 1\nENDATA":             "8: second coefficient",
		mpsHead + " x cap 1\nENDATA":             "8: second coefficient",
	}
	for tail, want := range map[string]string{
		" b cap 6":                      "10: another value",
		"BOUNS":                         `10: did you mean "BOUNDS"`,
		"BOUNDS\n UP b z 1":             `11: column "z" is not listed`,
		"BOUNDS\n UP b x":               "11: type, set, column and value",
		"BOUNDS\n XX b x 1":             "11: not a type of bound",
		"BOUNDS\n LO b x 0\n UP b x -1": "12: lower bound 0 and upper bound -1",
		"BOUNDS\n SC b x 1":             "11: semi-continuous",
		"SOS\n S1 SOS s 1":              "10: special ordered sets",
		"INDICATORS":                    "10: indicator",
		"QUADOBJ\n x y 1\n y x 1":       "12: write QMATRIX",
		"QUADOBJ\n x y 1\n x y 1":       "12: twice",
		"QMATRIX\n x y 1":               "11: write QUADOBJ",
		"QSECTION cap":                  "10: write QCMATRIX",
		"ENDATA\nROWS":                  "11: after ENDATA",
	} {
		faults[mpsCap+tail+"\nENDATA"] = want
	}
	expectFaults(t, "p.mps", faults)
}

const lpHead = "Minimize\n cost: x + 3 y\nSubject To\n"

func TestLPMeanings(t *testing.T) {
	meanings := map[string]string{
		"MAXIMIZE\n 2 x + 7 - [ x^2 + 4 x * y - y ^ 2 ]/2\nEND":                   "max minus -2x-7+0.5x²+2x·y-0.5y²" + positive2,
		"min\n obj: 7\nst\n x[1,2] + 1e1e >= 1\n -x[1,2] = -2\nend":               "min +7; c1: -1x[1,2]-10e+1 <= 0; c2: -1x[1,2]+2 = 0" + positive2,
		"min\n end + bin\nst\n bin - end <= 1\nbounds\n bin free\n end <= 2\nend": "min +1end+1bin; c1: -1end+1bin-1 <= 0; from [0 -Inf] to [2 +Inf]",
		lpHead + " r: -1 <= x - y + 2 <= 6\nEnd":                                  "min +1x+3y; r (upper): +1x-1y-4 <= 0; r (lower): -1x+1y-3 <= 0" + positive2,
		lpHead + " q: x + [ x^2 + 2 y^2 ] <= 4\nEnd":                              "min +1x+3y; q: f=6 <= 0" + positive2,
		lpHead + " r: 0 x >= 1\n s: 0 x <= 1\n u: x <= 1e30\nEnd":                 "min +1x+3y; r: +1 <= 0" + positive2,
	}
	for _, row := range []string{"cap: 2 x + 4 y <= 5", "cap: 2x+4y<5 \\ note", "cap :\n 2 x\n + 4 y\n =<\n 5", "cap: 2 x + 3 + 4 y ≤ 8",
		"cap: x + 4*y − -x <= +5", "cap: 5 >= 2 x + 4 y", "cap: -inf <= 2 x + 4 y <= 5", "cap: 2 x + 4 y <= 5\nbin\ngen\nsemi-continuous\nsos"} {
		meanings[lpHead+row+"\nEnd\n"] = capMeaning + positive2
	}
	meanings["Minimize\n x + 3 y\nSubject To:\nBounds:\n -1 <= x\nEnd"] = "min +1x+3y; from [-1 0] to [+Inf +Inf]"
	for bounds, want := range map[string]string{
		"x free\n-1 <= y <= 2":           "[-Inf -1] to [+Inf 2]",
		"x <= 4\n-infinity <= y":         "[0 -Inf] to [4 +Inf]",
		"3 >= x >= -INF\ny = -2":         "[-Inf -2] to [3 -2]",
		"x >= -1e30\ny <= 5\nBinary\n y": "[-Inf 0] to [+Inf 1]",
	} {
		meanings[lpHead+"Bounds\n"+bounds+"\nEnd"] = "min +1x+3y; from " + want
	}
	for _, name := range []string{"p.lp", "-"} {
		expectMeanings(t, name, meanings)
	}
}

func TestLPFaults(t *testing.T) {
	faults := map[string]string{
		"x + y":                            "1: expected Minimize or Maximize",
		"max: 3x + 2y;\nc1: x + y <= 4;\n": "1: lp_solve",
		"min\n x y\nend":                   `2: expected +, - or Subject To, found "y"`,
		"min\n x\nSubjct To\n x >= 1\nend": `3: found "Subjct"`,
		"min\n [ x^3 ] / 2\nend":           "2: only power",
		"min\n [ x^2 + y ] / 2\nend":       "2: only squares and products",
		"min\n x +\nSubject To\nend":       "3: expected a variable",
		lpHead + " x >= 1\n":               "4: without End",
	}
	for tail, want := range map[string]string{
		" x + y":                "5: expected +, -, <=, >= or =",
		" x >= y":               `4: expected a number, found "y"`,
		" x >= 2 y\n + x <= 1":  "4: must be one number",
		" 1,5 x >= 1":           "4: decimal commas",
		" 2 (x + y) >= 1":       "4: round brackets",
		" nan x >= 1":           "4: NaN",
		" 1 <= x\n - y <= 4":    "4: one ranged row or two rows",
		" r: 3 <= x <= 1":       "4: between 3 and 1",
		" r: y = 1 -> x <= 1":   "4: indicator",
		"Bounds\n x <= -1":      "5: lower bound is 0 unless",
		"General\n y":           "5: --relax",
		"Semi-Continuous\n y":   "4: semi-continuous",
		"SOS\n s: S1:: x:1 y:2": "4: special ordered sets",
		"End\n x >= 1":          "5: nothing after End",
	} {
		faults[lpHead+tail+"\nEnd"] = want
	}
	expectFaults(t, "p.lp", faults)
}

func FuzzMPS(f *testing.F) {
	f.Add(fixedMPS)
	f.Add(mpsHead + " m 'MARKER' 'INTORG'\n z cap 1\nRHS\n b cap 5\nRANGES\n r cap -1\nBOUNDS\n UP b x -1\n MI y\nQMATRIX\n x x 1\nQCMATRIX cap\n x y 1\nENDATA")
	f.Fuzz(func(t *testing.T, text string) { checkAnyFile(t, "p.mps", text) })
}

func FuzzLP(f *testing.F) {
	f.Add("\\ note\nmax\n o: 2 x[1] + 3 - [ x[1]^2 + 2 y * z ] / 2\nst\n r: -1 <= y + z <= inf\n y + [ z^2 ] = 1\nbounds\n y free\n 1 <= z <= 2\nbinary\n y\nsemi-continuous\nend")
	f.Fuzz(func(t *testing.T, text string) { checkAnyFile(t, "p.lp", text) })
}
