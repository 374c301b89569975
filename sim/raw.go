package sim

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"sync"
)

// ErrTruncated is wrapped by the error of [ReadRaw] for a file that is cut short.
var ErrTruncated = errors.New("the raw file is truncated")

const (
	rawBuffer     = 64 << 10
	bytesPerValue = 8
	longestNumber = 128 // characters of an ASCII value, complex ones included
	// trustedValues is how many values are allocated on the word of a header alone.
	trustedValues = 4 << 20
)

// rawReaders spares a study of small circuits most of its garbage.
var rawReaders = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, rawBuffer) }}

// ReadRaw reads the given nodes from the transient analysis in an ngspice raw file, binary or
// ASCII. Other plots are passed over; of several transient ones the last is taken. Only the wanted
// nodes are kept in memory.
//
// A run that was killed can leave a well-formed file: see [Waveform.Complete].
func ReadRaw(r io.Reader, nodes []string) (*Waveform, error) {
	in := rawReaders.Get().(*bufio.Reader)
	in.Reset(r)
	defer func() {
		in.Reset(nil)
		rawReaders.Put(in)
	}()
	var waveform *Waveform
	var others []string
	for {
		header, err := readHeader(in)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if header.transient() {
			waveform, err = readTransient(in, header, nodes)
		} else {
			others = append(others, header.name)
			err = readRows(in, header, func([]float64) {})
		}
		if err != nil {
			return nil, err
		}
	}
	switch {
	case waveform != nil:
		return waveform, nil
	case others == nil:
		return nil, errors.New("the raw file is empty")
	}
	return nil, fmt.Errorf("the raw file has no transient analysis, only %.200q", strings.Join(others, ", "))
}

func readTransient(in *bufio.Reader, header *plotHeader, nodes []string) (*Waveform, error) {
	columns, err := header.columns(nodes)
	if err != nil {
		return nil, err
	}
	room := min(header.points, trustedValues/(len(nodes)+1))
	w := &Waveform{Seconds: make([]float64, 0, room), Values: make([][]float64, len(nodes))}
	for k := range w.Values {
		w.Values[k] = make([]float64, 0, room)
	}
	return w, readRows(in, header, func(row []float64) {
		w.Seconds = append(w.Seconds, row[0])
		for k, column := range columns {
			w.Values[k] = append(w.Values[k], row[column])
		}
	})
}

// readRows hands each point of a plot to visit. The values of a complex plot are not decoded.
func readRows(in *bufio.Reader, header *plotHeader, visit func(row []float64)) error {
	rows := rowReader{in: in, header: header, row: make([]float64, len(header.variables))}
	read := rows.readText
	if header.binary {
		read = rows.readBinary
	}
	for point := 0; point < header.points || header.points == 0 && rows.more(); point++ {
		err := read(point)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			if header.points == 0 {
				return fmt.Errorf("%w after %d points", ErrTruncated, point)
			}
			return fmt.Errorf("%w after %d of %d points", ErrTruncated, point, header.points)
		} else if err != nil {
			return err
		}
		visit(rows.row)
	}
	return nil
}

// rowReader reads a plot's points, one at a time, into row.
type rowReader struct {
	in      *bufio.Reader
	header  *plotHeader
	row     []float64
	scratch []byte
}

// more reports whether a plot whose header gives no count has another point.
func (r *rowReader) more() bool {
	if !r.header.binary {
		_ = skipSpace(r.in) // Peek meets the same error
	}
	_, err := r.in.Peek(1)
	return !errors.Is(err, io.EOF) && !atTitle(r.in)
}

func (r *rowReader) readBinary(int) error {
	if r.scratch == nil {
		size := len(r.row) * bytesPerValue
		if r.header.complex {
			size *= 2
		}
		r.scratch = make([]byte, size)
	}
	if _, err := io.ReadFull(r.in, r.scratch); err != nil {
		return err
	}
	for i := range r.row {
		r.row[i] = math.Float64frombits(binary.LittleEndian.Uint64(r.scratch[i*bytesPerValue:]))
	}
	return nil
}

// readText reads the point's number, then its values. Checking the number catches a lost line,
// which would otherwise shift every later value to the wrong node.
func (r *rowReader) readText(point int) error {
	if err := r.readWord(); err != nil {
		return err
	}
	if number, err := strconv.Atoi(string(r.scratch)); err != nil || number != point {
		return fmt.Errorf("the raw file has %q where the number of point %d belongs", r.scratch, point)
	}
	for i := range r.row {
		err := r.readWord()
		if err != nil {
			return err
		}
		if r.header.complex {
			continue
		}
		if r.row[i], err = parseValue(string(r.scratch)); err != nil {
			return fmt.Errorf("the raw file has %q, not a number, for %s at point %d", r.scratch, r.header.variables[i], point)
		}
	}
	return nil
}

func parseValue(text string) (float64, error) {
	if text == "-nan" { // as C prints it
		return math.NaN(), nil
	}
	return strconv.ParseFloat(text, 64)
}

// readWord reads into scratch. A word that the file's end cuts off may have lost digits, so it
// gives io.EOF.
func (r *rowReader) readWord() error {
	if err := skipSpace(r.in); err != nil {
		return err
	}
	r.scratch = r.scratch[:0]
	for len(r.scratch) < longestNumber {
		b, err := r.in.ReadByte()
		if err != nil || isSpace(b) {
			return err
		}
		r.scratch = append(r.scratch, b)
	}
	return fmt.Errorf("the raw file has %.20q… where a number belongs", r.scratch)
}
