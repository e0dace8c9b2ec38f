// Package setting defines the error that the drivers released as their SettingError.
// All of rxd refuses settings with it.
package setting

// An Error reports a setting that is not allowed.
type Error struct {
	// Field is the name of the setting in its Config, such as "RateHz", or its key in a
	// config file, such as "pilots.groups". It is empty if the fault lies with a whole file.
	Field string
	// Reason gives the value and what is allowed.
	Reason string
}

func (e *Error) Error() string { return e.Reason }
