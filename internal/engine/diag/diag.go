// Package diag is how a computation tells its caller what went wrong (an
// [Error]) or what to doubt (a [Warning]).
package diag

import (
	"errors"
	"fmt"
	"strconv"
)

// Kind says what the caller must change.
type Kind int

const (
	// KindInvalid is input that is malformed or out of range.
	KindInvalid Kind = iota
	// KindTooLarge is input past a limit.
	KindTooLarge
	// KindUncomputable is valid input that has no trustworthy answer.
	KindUncomputable
)

// Error is a refusal that is safe to show to the caller.
type Error struct {
	Kind    Kind
	Code    string // Stable, in snake case.
	Pointer string // JSON pointer of the field at fault, if there is one.
	Message string // The cause, and what to do next.
}

func (e *Error) Error() string { return e.Message }

// Invalid refuses the field at pointer as malformed or out of range.
func Invalid(pointer, format string, args ...any) error {
	return &Error{KindInvalid, "invalid", pointer, fmt.Sprintf(format, args...)}
}

// TooLarge refuses the field at pointer as past a limit.
func TooLarge(pointer, format string, args ...any) error {
	return &Error{KindTooLarge, "too_large", pointer, fmt.Sprintf(format, args...)}
}

// Uncomputable refuses valid input that has no trustworthy answer.
func Uncomputable(code, pointer, format string, args ...any) error {
	return &Error{KindUncomputable, code, pointer, fmt.Sprintf(format, args...)}
}

// Under moves the pointer of an [Error] below prefix, so that a part can be
// checked without knowing where it stands. Other errors, and nil, pass through.
func Under(prefix string, err error) error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}
	moved := *e
	moved.Pointer = prefix + e.Pointer
	return &moved
}

// Code returns the code of the [Error] in err's chain, or "" if there is none.
func Code(err error) string {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return ""
}

// Entry returns the JSON pointer of entry i of a request's list.
func Entry(list string, i int) string { return "/" + list + "/" + strconv.Itoa(i) }
