//go:build !unix

package usbsim

import (
	"errors"
	"os"
)

// New skips every test on such a system, so these only let the tests compile.

func lock(*os.File) error { return errors.ErrUnsupported }

// Reserve fails the test.
func (b *Bus) Reserve() string {
	b.must(errors.ErrUnsupported)
	return ""
}
