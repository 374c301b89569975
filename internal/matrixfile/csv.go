package matrixfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pnn2spice/pnn2spice/internal/limit"
	"github.com/pnn2spice/pnn2spice/internal/sparse"
	"github.com/pnn2spice/pnn2spice/internal/textfile"
)

// record is a row with at least one cell that is not empty. Empty cells at its end are dropped.
type record struct {
	line  int
	cells []string
}

const (
	bySpaces  = ' '
	oneColumn = '\x1f' // a separator that no file has
)

func parseCSV(text string, options Options, b *builder) (File, error) {
	text = textfile.Plain(text)
	separator := separatorOf(text)
	var file File
	if separator == ',' && options.Vector {
		switch decimalColumn(text, options.Semicolon) {
		case certainly:
			separator = oneColumn
		case possibly:
			file.Note = "commas separate the cells; if they are decimal commas, write points or end each line with a semicolon"
		}
	}
	records, err := split(text, separator)
	if err != nil {
		return file, err
	}
	heading, rows := splitHeading(records)
	if len(rows) == 0 {
		return file, textfile.Errorf(0, "the file holds no numbers")
	}
	file.Semicolon = separator == ';'
	if len(heading) > 0 && file.Note == "" {
		file.Note = fmt.Sprintf("the numbers start on line %d", rows[0].line)
	} else if len(rows) > 1 && len(rows[0].cells) > 2 && counts(rows[0].cells, 0) {
		file.Note = fmt.Sprintf("line %d is read as data; if it only numbers the columns, remove it", rows[0].line)
		file.Warning = file.Note
	}
	file.Matrix, err = fill(rows, firstDataColumn(heading, rows), separator, b)
	return file, err
}

var (
	declaredSeparator = regexp.MustCompile(`(?i)^\s*"?sep=([,;\t|])`)
	quotedCell        = regexp.MustCompile(`"[^"]*"`)
)

// separatorOf goes by the last line that has a digit, since the first may be a title.
func separatorOf(text string) rune {
	if declared := declaredSeparator.FindStringSubmatch(text); declared != nil {
		return rune(declared[1][0])
	}
	last := ""
	for _, line := range textfile.Lines(text) {
		if !isComment(line) && (last == "" || strings.ContainsAny(line, "0123456789")) {
			last = line
		}
	}
	last = strings.TrimSpace(quotedCell.ReplaceAllString(last, "0"))
	for _, separator := range ";|\t, " {
		if strings.ContainsRune(last, separator) && (separator != '\t' || !strings.Contains(last, ",\t")) {
			return separator
		}
	}
	return ','
}

// isComment leaves a spreadsheet's #N/A and #DIV/0! to be refused as values.
func isComment(line string) bool {
	line = strings.TrimSpace(line)
	return line != "" && (line[0] == '%' || line[0] == '#' && !failedCell.MatchString(line))
}

func split(text string, separator rune) ([]record, error) {
	if separator != bySpaces && strings.Count(text, string(separator)) > limit.Entries {
		return nil, tooManyCells(0)
	}
	var records []record
	cellCount := 0
	for line, content := range textfile.Lines(text) {
		if isComment(content) {
			continue
		}
		cells, err := cellsOf(content, separator)
		if err != nil {
			return nil, textfile.Errorf(line, "%v", err)
		}
		if cellCount += len(cells); cellCount > limit.Entries {
			return nil, tooManyCells(line)
		}
		if err := checkShape(line, len(records)-maxHeading, len(cells)-1); err != nil {
			return nil, err
		}
		if len(cells) > 0 {
			records = append(records, record{line, cells})
		}
	}
	return records, nil
}

func tooManyCells(line int) error {
	return textfile.Errorf(line, "the file has more than the limit of %d cells; write a large sparse matrix as Matrix Market", limit.Entries)
}

func cellsOf(line string, separator rune) (cells []string, err error) {
	switch {
	case strings.Contains(line, `"`):
		reader := csv.NewReader(strings.NewReader(line))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
		if cells, err = reader.Read(); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
	case separator == bySpaces:
		for cell := range strings.FieldsSeq(line) {
			if cells = append(cells, cell); len(cells) > limit.Dimension+1 {
				break
			}
		}
	default:
		cells = strings.Split(line, string(separator))
	}
	used := 0
	for i, cell := range cells {
		// A spreadsheet marks a number that it keeps as text with ' or with ="…".
		if cells[i] = strings.Trim(cell, " \t'\"="); cells[i] != "" {
			used = i + 1
		}
	}
	return cells[:used], nil
}

const maxHeading = 100

// splitHeading separates the titles and column names at the top from the rows of numbers.
func splitHeading(records []record) (heading, rows []record) {
	start := 0
	for i, r := range records[:min(len(records), maxHeading)] {
		filled := slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell == "" })
		last := records[len(records)-1]
		switch {
		case !slices.ContainsFunc(filled, looksNumeric), isCorner(r, last) && i < len(records)-1:
			start = i + 1
		case !looksNumeric(filled[0]) && len(r.cells) != len(last.cells) && !isLabelled(last):
			start = i + 1 // a title with a number in it
		case !looksNumeric(filled[0]) && !isLabelled(last):
			// This is a title only if column names follow. Otherwise it is a faulty row.
		default:
			return records[:start], records[start:]
		}
	}
	return records[:start], records[start:]
}

// isCorner recognises the numbered columns over numbered rows that pandas writes: ",0,1,2".
func isCorner(r, last record) bool {
	return r.cells[0] == "" && last.cells[0] != "" && (counts(r.cells[1:], 0) || isLabelled(last) && counts(r.cells[1:], 1))
}

// counts reports whether the cells are consecutive integers, starting at first.
func counts(cells []string, first int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

func isLabelled(r record) bool { return r.cells[0] != "" && !looksNumeric(r.cells[0]) }

// firstDataColumn passes over the columns at the left that are empty or hold the rows' names.
func firstDataColumn(heading, rows []record) int {
	for col := 0; ; col++ {
		numeric := false
		for _, r := range rows {
			if col == len(r.cells)-1 {
				return col
			}
			numeric = numeric || looksNumeric(r.cells[col])
		}
		if numeric && len(heading) > 0 && col == 0 {
			// An empty corner over the first column marks it as the rows' numbers.
			names := heading[len(heading)-1].cells
			if len(names) == len(rows[0].cells) && !slices.Contains(names[1:], "") && names[0] == "" {
				continue
			}
		}
		if numeric {
			return col
		}
	}
}

func fill(rows []record, first int, separator rune, b *builder) (*sparse.Matrix, error) {
	style, err := styleOf(rows, first, separator)
	if err != nil {
		return nil, err
	}
	width := len(rows[0].cells)
	b.entries = make([]sparse.Entry, 0, min(len(rows)*width, 1<<20))
	for i, r := range rows {
		for col := first; col < len(r.cells); col++ {
			value, err := style.value(r.cells[col])
			if err != nil {
				return nil, textfile.Errorf(r.line, "column %d: %v", col+1, err)
			}
			if err := b.add(r.line, i, col-first, value); err != nil {
				return nil, err
			}
		}
		if len(r.cells) != width {
			return nil, raggedRow(r, rows[0], first, separator)
		}
	}
	if err := checkShape(0, len(rows), width-first); err != nil {
		return nil, err
	}
	return sparse.New(len(rows), width-first, b.entries), nil
}

func raggedRow(r, top record, first int, separator rune) error {
	advice := ""
	if separator == ',' {
		advice = "; decimal commas need semicolons between the cells"
	}
	return textfile.Errorf(r.line, "this row has %d values, but the row on line %d has %d%s",
		len(r.cells)-first, top.line, len(top.cells)-first, advice)
}
