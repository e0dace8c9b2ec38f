package modem

import (
	"slices"
	"strings"

	"rxd/filterbank"
	"rxd/internal/settings/setting"
)

const (
	// mostTaps bounds the tables of the estimators, which grow with its square.
	mostTaps = 256
	// longestBurst bounds the receiver's sample buffer, in samples.
	longestBurst = 1 << 22
	// leastNulls is the fewest with which the blind estimator can tell offsets apart.
	leastNulls = 3
)

// Defaults returns the settings of a single user on 52 of 64 subbands.
func Defaults() Settings {
	return Settings{
		Allocation: Allocation{Lowest: -26, Highest: 26, Unused: []int{0}, Users: 1, Scheme: "blocked"},
		Pilots:     Pilots{Preamble: 5, Groups: 1, Symbols: 1, Scheme: "B", Spacing: 26},
		Receiver: Reception{
			MaxCFO: AutoCFO, MaxClockPPM: 100, IntegerCFO: "pilot", Estimator: "joint",
			Passes: 2, Taps: 24, Equalizer: "auto", Refinements: 3, Refine: "failed",
		},
	}
}

// resolved returns the settings with what is automatic worked out for a bank of the given size.
func (s Settings) resolved(size int) Settings {
	const leastCFO, itsSpan = 5, 52
	if s.Receiver.MaxCFO == AutoCFO {
		lowest, highest := s.Allocation.Bounds(size)
		s.Receiver.MaxCFO = float64(min(max(leastCFO, (highest-lowest)*leastCFO/itsSpan), size/4))
	}
	return s
}

// CheckSubbands refuses a bank of a size that no modem can have, with a *setting.Error.
func CheckSubbands(size int) error {
	if size < MinSubbands || size > MaxSubbands || size%2 != 0 {
		return setting.Errorf("Bank", "%d subbands: use an even number from %d to %d", size, MinSubbands, MaxSubbands)
	}
	return nil
}

// check validates the settings and returns each user's subbands.
func (s Settings) check(shape filterbank.Shape) ([][]int, error) {
	size := shape.Subbands
	if err := CheckSubbands(size); err != nil {
		return nil, err
	}
	users, err := s.Allocation.Subbands(size)
	if err != nil {
		return nil, err
	}
	if err := firstError(s.Pilots.check(users), s.Receiver.check(shape)); err != nil {
		return nil, err
	}
	if least := s.leastPreamble(users, size); s.Pilots.Preamble < least {
		return nil, setting.Errorf("Pilots.Preamble", "%d symbols on so few subbands cannot be told from noise: use %d or more", s.Pilots.Preamble, least)
	}
	if s.Receiver.IntegerCFO == "blind" && (len(users) > 1 || len(s.Pilots.Nulls) < leastNulls) {
		return nil, setting.Errorf("Receiver.IntegerCFO",
			`"blind" needs a single user and at least %d nulls in the preamble: add the nulls at both ends of the link, or use "pilot"`, leastNulls)
	}
	return users, nil
}

// narrow reports whether a user of so many subbands has too little of a bank's to be found
// in the time domain.
func (s Settings) narrow(width, size int) bool { return s.Allocation.Users > 1 || 2*width < size }

// leastPreamble returns the shortest preamble whose score, which is bounded by the number
// of its lag products, can pass the detector's threshold.
func (s Settings) leastPreamble(users [][]int, size int) (symbols int) {
	const products = 32
	for _, subbands := range users {
		if symbols = max(symbols, 1+(products+len(subbands)-1)/len(subbands)) | 1; s.narrow(len(subbands), size) {
			symbols = max(symbols, 5)
		}
	}
	return symbols
}

func (p Pilots) check(users [][]int) error {
	narrowest := len(users[0])
	for _, subbands := range users {
		narrowest = min(narrowest, len(subbands))
		nulls := 0
		for _, k := range subbands {
			if slices.Contains(p.Nulls, k) {
				nulls++
			}
		}
		if 4*nulls > len(subbands) {
			return setting.Errorf("Pilots.Nulls", "%d nulls among %d subbands: at most a quarter may be empty", nulls, len(subbands))
		}
	}
	all := slices.Concat(users...)
	for _, k := range p.Nulls {
		if !slices.Contains(all, k) {
			return setting.Errorf("Pilots.Nulls", "subband %d is not in use: name only subbands of the allocation", k)
		}
	}
	if p.Preamble < 3 || p.Preamble > 33 || p.Preamble%2 == 0 {
		return setting.Errorf("Pilots.Preamble", "%d is not allowed: use an odd number from 3 to 33", p.Preamble)
	}
	if p.Spacing != 0 && (p.Spacing < 4 || p.Spacing > 1024) {
		return setting.Errorf("Pilots.Spacing", "%d is not allowed: use 4 to 1024, or 0 for none", p.Spacing)
	}
	return firstError(
		within("Pilots.Groups", p.Groups, 1, 64),
		within("Pilots.Symbols", p.Symbols, 1, 16),
		within("Pilots.Subbands", p.Subbands, 0, narrowest),
		oneOf("Pilots.Scheme", p.Scheme, "A", "B"),
	)
}

func (r Reception) check(shape filterbank.Shape) error {
	estimators := []string{"joint", "flat"}
	if shape.Real {
		estimators = append(estimators, "published")
	}
	return firstError(
		within("Receiver.MaxCFO", r.MaxCFO, 0, float64(shape.Subbands/4)),
		within("Receiver.MaxClockPPM", r.MaxClockPPM, 0, 1000),
		oneOf("Receiver.IntegerCFO", r.IntegerCFO, "pilot", "published", "blind"),
		within("Receiver.FilterRolloff", r.FilterRolloff, 0, 1),
		oneOf("Receiver.Estimator", r.Estimator, estimators...),
		within("Receiver.Passes", r.Passes, 1, 4),
		within("Receiver.Taps", r.Taps, 1, min(shape.Subbands/2, mostTaps)),
		oneOf("Receiver.Equalizer", r.Equalizer, "auto", "zf", "mmse", "block"),
		within("Receiver.Refinements", r.Refinements, 0, 8),
		oneOf("Receiver.Refine", r.Refine, "failed", "always"),
	)
}

func within[T int | float64](field string, value, least, most T) error {
	if value >= least && value <= most {
		return nil
	}
	return setting.Errorf(field, "%v is not allowed: use %v to %v", value, least, most)
}

func oneOf(field, value string, allowed ...string) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	return setting.Errorf(field, `%q is not allowed: use "%s"`, value, strings.Join(allowed, `" or "`))
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
