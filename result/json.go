package result

import (
	"encoding/json"
	"fmt"
	"io"
)

// Write writes the result as result.json holds it.
func (r *Result) Write(w io.Writer) error { return writeJSON(w, r) }

func writeJSON[T Result | Sweep](w io.Writer, value *T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// Read reads a result that this or any earlier release wrote.
func Read(r io.Reader) (*Result, error) {
	var result Result
	if err := json.NewDecoder(r).Decode(&result); err != nil {
		return nil, fmt.Errorf("not a pnn2spice result: %w", err)
	}
	if result.Schema < 1 || result.Schema > Schema {
		return nil, fmt.Errorf("the result has schema %d, and this release reads 1 to %d", result.Schema, Schema)
	}
	return &result, nil
}
