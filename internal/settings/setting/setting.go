// Package setting makes the one error by which every package refuses a setting.
package setting

import (
	"fmt"
	"math"
	"strconv"

	"rxd/radio"
)

// An Error reports a setting that is not allowed.
type Error = radio.SettingError

// Errorf returns an *Error for the field.
func Errorf(field, format string, args ...any) error {
	return &Error{Field: field, Reason: fmt.Sprintf(format, args...)}
}

// Within reports whether lo ≤ x ≤ hi, which is false for NaN.
func Within(x, lo, hi float64) bool { return x >= lo && x <= hi }

// Mega writes x in millions, to the unit.
func Mega(x float64) string { return strconv.FormatFloat(math.Round(x)/1e6, 'f', -1, 64) }

// CheckPPM refuses a crystal correction that no working radio needs. The limit is also
// near the most that the RTL2832's 14-bit correction register holds, 488 ppm.
func CheckPPM(ppm float64) error {
	const limit = 480
	if !Within(ppm, -limit, limit) {
		return Errorf("PPM", "a crystal correction of %g ppm is out of range: use -%d to %d", ppm, limit, limit)
	}
	return nil
}
