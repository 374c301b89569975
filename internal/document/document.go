// Package document reads YAML and JSON into one tree of values that know their lines.
package document

import (
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/pnn2spice/pnn2spice/internal/limit"
	"github.com/pnn2spice/pnn2spice/internal/textfile"
)

// Kind is the shape of a value.
type Kind uint8

// The shapes.
const (
	Scalar Kind = iota
	Null        // written out as null or ~
	Blank       // left empty
	List
	Map
)

// Value is a node of the tree. A scalar stays text, so YAML's guesses at types (no, 010, 1:30)
// play no part.
type Value struct {
	Kind Kind
	// Bare marks an unquoted scalar in a [ ] or { }, which a comma would have ended.
	Bare  bool
	block bool // the text starts on the line after Line, and keeps its line breaks
	Line  int
	Text  string
	Items []Value // of a list; or a map's keys and values in turn
}

// Parse reads one YAML or JSON document. Its errors are of type *textfile.Error.
func Parse(text string) (*Value, error) {
	if strings.Count(text, ",")+strings.Count(text, "\n")+strings.Count(text, "[") > limit.InlineValues {
		return nil, tooManyValues(0)
	}
	if json.Valid([]byte(text)) {
		return parseJSON(text)
	}
	// Python's Infinity and an editor's trailing comma are not JSON, but they are YAML.
	root, err := parseYAML(text)
	if err != nil && jsonPattern.MatchString(text) {
		return nil, jsonFault(text)
	}
	return root, err
}

func tooManyValues(line int) error {
	return textfile.Errorf(line, "the file holds more than the limit of %d values; put large matrices in files, as {file: name.mtx}", limit.InlineValues)
}

func parseYAML(text string) (*Value, error) {
	text = plainIndentation(text)
	if at := strings.IndexFunc(text, isControl); at >= 0 {
		return nil, textfile.Errorf(1+strings.Count(text[:at], "\n"), "the line holds the control character %U", []rune(text[at:])[0])
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var root *yaml.Node
	for {
		var next yaml.Node
		switch err := decoder.Decode(&next); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, textfile.Errorf(0, "the file holds nothing but comments")
		case errors.Is(err, io.EOF):
			budget := aliasBudget{values: limit.InlineValues, bytes: len(text) + maxAliasBytes}
			value, err := budget.convert(root, false, 0)
			return &value, err
		case err != nil:
			return nil, yamlFault(text, err)
		case len(next.Content) == 0 || next.Content[0].Tag == "!!null":
		case root != nil:
			return nil, textfile.Errorf(next.Line, "a second document starts here; a file holds one problem")
		default:
			root = next.Content[0]
		}
	}
}

func isControl(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' && r != '\u0085' }

var pastedStart = regexp.MustCompile(`(?m)^[ \x{a0}]*([−–-][ \x{a0}])?|:\x{a0}`)

// plainIndentation mends what pasting from a page does to YAML's own syntax: no-break spaces in
// the indentation and after a key, and a dash for a list's hyphen.
func plainIndentation(text string) string {
	if !strings.ContainsAny(text, "\u00a0−–") {
		return text
	}
	return pastedStart.ReplaceAllStringFunc(text, textfile.Plain)
}

var yamlErrorPattern = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)

func yamlFault(text string, err error) error {
	parts := yamlErrorPattern.FindStringSubmatch(err.Error())
	if parts == nil {
		return textfile.Errorf(0, "this is not valid YAML: %v", err)
	}
	line, _ := strconv.Atoi(parts[1]) // The library leaves out line 1.
	line, cause := max(line, 1), parts[2]
	for number, content := range textfile.Lines(text) {
		if number >= line && number <= line+1 && strings.HasPrefix(strings.TrimLeft(content, " "), "\t") {
			return textfile.Errorf(number, "the line is indented with a tab; YAML needs spaces")
		}
	}
	if strings.Contains(cause, "mapping values are not allowed") {
		cause += " (check the indentation, and put text that holds a colon in quotes)"
	}
	return textfile.Errorf(line, "this is not valid YAML: %s", cause)
}

const (
	maxAliasBytes = 64 << 20
	maxNesting    = 32
)

// aliasBudget is what is left of the size to which aliases may expand a document.
type aliasBudget struct{ values, bytes int }

func (b *aliasBudget) convert(node *yaml.Node, inFlow bool, depth int) (Value, error) {
	value := Value{Line: node.Line, Text: node.Value}
	b.values, b.bytes = b.values-1, b.bytes-len(node.Value)
	switch {
	case b.values < 0 || b.bytes < 0:
		return value, textfile.Errorf(node.Line, "aliases expand the file past the limit of %d values or %d MiB", limit.InlineValues, maxAliasBytes>>20)
	case depth > maxNesting:
		return value, tooDeep(node.Line)
	case node.Kind == yaml.AliasNode:
		return b.convert(node.Alias, inFlow, depth+1)
	case node.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(node.Tag, "!!"):
		return value, textfile.Errorf(node.Line, "the YAML tag %s is not supported; put text that starts with ! in quotes", textfile.Quote(node.Tag))
	case node.Kind == yaml.SequenceNode:
		value.Kind = List
	case node.Kind == yaml.MappingNode:
		value.Kind = Map
	case node.Tag == "!!null" && node.Value == "":
		value.Kind = Blank
	case node.Tag == "!!null":
		value.Kind = Null
	}
	value.Bare, value.block = inFlow && node.Style == 0, node.Style == yaml.LiteralStyle
	value.Items = make([]Value, len(node.Content))
	for i, child := range node.Content {
		var err error
		if value.Items[i], err = b.convert(child, node.Style&yaml.FlowStyle != 0, depth+1); err != nil {
			return value, err
		}
	}
	return value, nil
}

func tooDeep(line int) error {
	return textfile.Errorf(line, "lists, maps and aliases are nested deeper than the limit of %d", maxNesting)
}

// SplitLines returns the lines of a scalar as a list, without blank lines and # comments.
func (v *Value) SplitLines() *Value {
	list := &Value{Kind: List, Line: v.Line}
	for number, line := range textfile.Lines(v.Text) {
		line, _, _ = strings.Cut(line, "#")
		if strings.TrimSpace(line) == "" {
			continue
		}
		item := Value{Line: v.Line, Text: line}
		if v.block {
			item.Line += number
		}
		list.Items = append(list.Items, item)
	}
	return list
}
