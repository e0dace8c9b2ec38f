package fec

import (
	"fmt"
	"slices"
	"strings"
)

// A Rate names a code and its rate.
type Rate int

// The rates of the convolutional code. None passes bits through uncoded. FiveSixths is that of
// 802.11n, and not one that rxd's own bursts can have.
const (
	None Rate = iota
	Half
	TwoThirds
	ThreeQuarters
	FiveSixths
)

// The codes of package ldpc, in its order. This package names them, and cannot code with them.
const (
	LDPCHalf Rate = FiveSixths + 1 + iota
	LDPCTwoThirds
	LDPCThreeQuarters
	LDPCFiveSixths
)

var rateNames = [...]string{"none", "1/2", "2/3", "3/4", "5/6", "ldpc-1/2", "ldpc-2/3", "ldpc-3/4", "ldpc-5/6"}

func (r Rate) String() string {
	if r < None || int(r) >= len(rateNames) {
		return fmt.Sprintf("Rate(%d)", int(r))
	}
	return rateNames[r]
}

// IsLDPC reports whether r is one of the LDPC codes.
func (r Rate) IsLDPC() bool { return r >= LDPCHalf }

// Names lists the rates of rxd's own bursts.
func Names() []string { return slices.Concat(rateNames[:FiveSixths], rateNames[LDPCHalf:]) }

// ParseRate is the inverse of Rate.String, for the rates of rxd's own bursts.
func ParseRate(name string) (Rate, error) {
	i := slices.Index(rateNames[:], name)
	if i < 0 || Rate(i) == FiveSixths {
		names := Names()
		last := len(names) - 1
		return None, fmt.Errorf("unknown code rate %q: use %s or %s", name, strings.Join(names[:last], ", "), names[last])
	}
	return Rate(i), nil
}
