package result_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pnn2spice/pnn2spice/result"
)

// The files are frozen: what a release wrote must open, whole, in every later one.
func TestSavedResultsOpenWhole(t *testing.T) {
	paths, _ := filepath.Glob("testdata/v1/*.json")
	if len(paths) == 0 {
		t.Fatal("no saved results")
	}
	for _, path := range paths {
		saved, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var again bytes.Buffer
		if filepath.Base(path) == "sweep.json" {
			var sweep result.Sweep
			if err = json.Unmarshal(saved, &sweep); err == nil {
				err = sweep.Write(&again)
			}
		} else if res, failure := result.Read(bytes.NewReader(saved)); failure != nil {
			err = failure
		} else {
			err = res.Write(&again)
		}
		if err != nil || !holds(decoded(t, again.Bytes()), decoded(t, saved)) {
			t.Errorf("%s does not survive reading: %v", path, err)
		}
	}
}

func decoded(t *testing.T, text []byte) (value any) {
	if err := json.Unmarshal(text, &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// holds allows a later release to add fields.
func holds(later, earlier any) bool {
	switch earlier := earlier.(type) {
	case map[string]any:
		fields, _ := later.(map[string]any)
		for key, value := range earlier {
			if field, ok := fields[key]; !ok || !holds(field, value) {
				return false
			}
		}
		return true
	case []any:
		items, _ := later.([]any)
		for i, value := range earlier {
			if len(items) != len(earlier) || !holds(items[i], value) {
				return false
			}
		}
		return true
	}
	return reflect.DeepEqual(later, earlier)
}

func TestOtherFilesAreRefused(t *testing.T) {
	for text, want := range map[string]string{`{"schema": 99}`: "schema 99", `{}`: "schema 0", `kind: qp`: "not a pnn2spice result"} {
		if _, err := result.Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
