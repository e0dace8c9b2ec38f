// Package fileerr words the errors of files for messages that name the file themselves.
package fileerr

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
)

// Cause strips the operation and the path from err.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// Write reports a failed write of what, with the cure if there is no room.
func Write(what string, err error) error {
	if slices.ContainsFunc(noRoom, func(full error) bool { return errors.Is(err, full) }) {
		return fmt.Errorf("cannot write %s (%w): free some space, or write to another disk", what, Cause(err))
	}
	return fmt.Errorf("cannot write %s: %w", what, Cause(err))
}
