package sim

import (
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"strings"
	"time"
	"unicode"
)

// Cause is the way in which the simulator failed.
type Cause string

// The causes of an [Error].
const (
	Missing          Cause = "missing" // it could not be started
	TimedOut         Cause = "timeout"
	TimestepTooSmall Cause = "timestep-too-small"
	Failed           Cause = "failed" // any other failure, an incomplete waveform included
)

// Error says that the simulator is missing or failed, as opposed to a circuit that ran and is wrong.
type Error struct {
	Cause   Cause
	What    string // what happened
	LogLine string // the telling line of ngspice's log, if there is one
	Advice  string // what to do
}

func (e *Error) Error() string {
	text := e.What
	if e.LogLine != "" {
		text += fmt.Sprintf("; its log says %q", e.LogLine)
	}
	return strings.TrimSpace(text + ". " + e.Advice)
}

const (
	doctorAdvice   = "Run `pnn2spice doctor` to check the set-up; --out DIR keeps the deck and the log."
	timestepAdvice = "The circuit is too stiff or unstable: try a slower --time-scale, or another --network or --opamp."
)

// symptoms are the log lines worth quoting, most telling first.
var symptoms = []struct {
	pattern *regexp.Regexp
	cause   Cause
	advice  string
}{
	{regexp.MustCompile(`(?i)no space left|disk quota|write error`), Failed,
		"Free some space in the temporary folder, or set TMPDIR to another."},
	{regexp.MustCompile(`(?i)unknown (model|device) type|codemodel|MIF-ERROR`), Failed,
		"This ngspice may lack the XSPICE code models: run `pnn2spice doctor`."},
	{regexp.MustCompile(`(?i)out of range for`), Failed,
		"A function left its domain: bound the variables or choose another start."},
	{regexp.MustCompile(`(?i)timestep too small; time`), TimestepTooSmall, timestepAdvice},
	{regexp.MustCompile(`(?i)singular matrix`), Failed,
		"A node floats or sources form a loop: check any model file or edit; --out DIR keeps the deck and the log."},
	{regexp.MustCompile(`(?i)timestep too small`), TimestepTooSmall, timestepAdvice}, // at the very start
	{regexp.MustCompile(`(?i)error on line.*(\n +\S.*)?`), Failed, doctorAdvice},
	{regexp.MustCompile(`(?i)\b(error|fatal|abort)`), Failed, doctorAdvice},
}

// failed explains a failure by the log.
func failed(what string, log []byte) *Error {
	text := strings.ReplaceAll(string(log), "\r", "\n")
	for _, symptom := range symptoms {
		if at := symptom.pattern.FindStringIndex(text); at != nil {
			return &Error{Cause: symptom.cause, What: what, LogLine: linesAround(text, at[0], at[1]), Advice: symptom.advice}
		}
	}
	return &Error{Cause: Failed, What: what, Advice: doctorAdvice}
}

// linesAround widens text[from:to] to whole lines, and makes them one short line.
func linesAround(text string, from, to int) string {
	const longest = 200
	from = strings.LastIndexByte(text[:from], '\n') + 1
	rest, _, _ := strings.Cut(text[to:], "\n")
	words := strings.FieldsFunc(text[from:to]+rest, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	line := []rune(strings.Join(words, " "))
	if len(line) > longest {
		return string(line[:longest]) + "…"
	}
	return string(line)
}

func timedOut(limit time.Duration) *Error {
	return &Error{
		Cause:  TimedOut,
		What:   fmt.Sprintf("ngspice timed out after %v and was stopped", limit),
		Advice: "Raise --timeout or shorten --horizon; if the circuit is small, run `pnn2spice doctor`.",
	}
}

func cannotStart(path string, err error) *Error {
	for errors.Unwrap(err) != nil { // the wrappers only repeat the path
		err = errors.Unwrap(err)
	}
	return &Error{Cause: Missing, What: fmt.Sprintf("cannot run ngspice as %s: %v", path, err), Advice: installAdvice()}
}

func noScratch(err error) *Error {
	return &Error{
		Cause:  Failed,
		What:   fmt.Sprintf("ngspice has no folder to run in: %v", err),
		Advice: "Set TMPDIR to a writable folder with free space.",
	}
}

func installAdvice() string {
	how := "`sudo apt-get install ngspice`, or your system's equivalent"
	switch runtime.GOOS {
	case "darwin":
		how = "`brew install ngspice`"
	case "windows":
		how = "`choco install ngspice`"
	}
	return "Install ngspice (" + how + "), or name the program with --ngspice PATH."
}
