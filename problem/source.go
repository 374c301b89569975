package problem

import "fmt"

// Source says where a problem came from.
type Source struct {
	File     string // as the user named it
	SHA256   string // in hex, over the file and every file that it refers to
	Text     string // the decoded text of the file
	Warnings []string

	lines map[string]int // by key path, such as "network.W"
}

// Error is a fault in the user's input.
type Error struct {
	File  string
	Line  int // from 1; 0 if no one line is at fault
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %s", e.File, e.Cause)
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}

// Fault returns an *Error at the line of the first of the key paths that the file has.
func (s Source) Fault(cause string, keys ...string) error {
	for _, key := range keys {
		if line, ok := s.lines[key]; ok {
			return &Error{File: s.File, Line: line, Cause: cause}
		}
	}
	return &Error{File: s.File, Cause: cause}
}

func (s *Source) warn(line int, cause string) {
	s.Warnings = append(s.Warnings, (&Error{File: s.File, Line: line, Cause: cause}).Error())
}
