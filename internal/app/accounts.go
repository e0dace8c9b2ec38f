package app

import (
	"fmt"
	"slices"
	"strings"

	"rxd/internal/app/family"
	"rxd/internal/report/output"
	"rxd/internal/settings"
)

// newMonitor returns the accounts that suit a waveform.
func newMonitor(w family.Waveform) *output.Monitor {
	if w.Continuous != nil {
		return output.NewCellMonitor()
	}
	return output.NewMonitor(w.Users())
}

// expectedBursts returns how many bursts each user sent, or nil if that was not said.
func expectedBursts(c *settings.Config, w family.Waveform) ([]int, error) {
	const key = "output.expect"
	given := c.Output.Expect
	switch {
	case len(given) == 0:
		return nil, nil
	case w.Continuous != nil:
		return nil, c.Refuse("the signal of the profile "+c.Profile+" has no bursts to count: leave this out", key)
	case len(given) > 1 && w.Users() == 1:
		return nil, c.Refuse("this profile has one user: give one count", key)
	case len(given) > w.Users():
		return nil, c.Refuse(fmt.Sprintf("give one count for all users, or one for each of the %d", w.Users()), key)
	case len(given) > 1:
		return given, nil
	}
	each := slices.Repeat(given, w.Users())
	if strings.EqualFold(c.Source.Name, loopbackName) && len(c.Loopback.Users) > 0 {
		for user := range each {
			if !slices.Contains(c.Loopback.Users, user) {
				each[user] = 0
			}
		}
	}
	return each, nil
}
