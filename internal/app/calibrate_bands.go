package app

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// An lteBand is an operating band's downlink, by 3GPP TS 36.101, table 5.5-1.
type lteBand struct {
	number          int
	lowMHz, highMHz float64
}

// commonBands are scanned unless the user chooses. The low ones come first, since they reach
// furthest indoors.
var commonBands = []lteBand{
	{20, 791, 821}, {12, 729, 746}, {13, 746, 756}, {28, 758, 803}, {5, 869, 894}, {8, 925, 960}, {26, 859, 894}, {71, 617, 652},
	{3, 1805, 1880}, {2, 1930, 1990}, {1, 2110, 2170}, {39, 1880, 1920}, {66, 2110, 2200}, {7, 2620, 2690}, {38, 2570, 2620},
	{40, 2300, 2400}, {41, 2496, 2690},
}

var otherBands = []lteBand{
	{4, 2110, 2155}, {11, 1475.9, 1495.9}, {14, 758, 768}, {17, 734, 746}, {18, 860, 875}, {19, 875, 890}, {21, 1495.9, 1510.9},
	{25, 1930, 1995}, {29, 717, 728}, {30, 2350, 2360}, {31, 462.5, 467.5}, {32, 1452, 1496}, {34, 2010, 2025},
	{42, 3400, 3600}, {43, 3600, 3800}, {48, 3550, 3700}, {72, 461, 466},
}

// LTEBands returns the numbers of the bands that Calibrate knows, rising.
func LTEBands() (names []string) {
	bands := slices.SortedFunc(slices.Values(slices.Concat(commonBands, otherBands)), func(a, b lteBand) int { return a.number - b.number })
	for _, b := range bands {
		names = append(names, strconv.Itoa(b.number))
	}
	return names
}

// chooseBands returns the bands with the given numbers, or the common ones if there is none.
func chooseBands(names []string) (bands []lteBand, err error) {
	if len(names) == 0 {
		return commonBands, nil
	}
	known := slices.Concat(commonBands, otherBands)
	for _, name := range names {
		number := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(name)), "b")
		i := slices.IndexFunc(known, func(b lteBand) bool { return strconv.Itoa(b.number) == number })
		if i < 0 {
			return nil, Usagef("--band %s: must be one of %s; for another band, give a carrier with --freq", name, strings.Join(LTEBands(), ", "))
		}
		bands = append(bands, known[i])
	}
	return bands, nil
}

const (
	// scanStepHz is the distance between tunings. Each searches half of it to either side, so
	// no crystal error leaves a carrier between them.
	scanStepHz = 700e3
	// edgeHz is how close to its band's edge a carrier may seem to be: the narrowest is 700 kHz
	// from it, and 100 ppm take up to 380 kHz of that.
	edgeHz = 320e3
)

// A scanStop is one tuning of a scan.
type scanStop struct {
	band   int
	freqHz float64
}

// planScan returns the tunings from lowHz to highHz that cover the bands, each once.
func planScan(bands []lteBand, lowHz, highHz float64) (stops []scanStop) {
	planned := map[float64]bool{}
	for _, b := range bands {
		for step := math.Round((b.lowMHz*1e6 + edgeHz) / scanStepHz); step <= math.Round((b.highMHz*1e6-edgeHz)/scanStepHz); step++ {
			if hz := step * scanStepHz; hz >= lowHz && hz <= highHz && !planned[hz] {
				planned[hz] = true
				stops = append(stops, scanStop{b.number, hz})
			}
		}
	}
	return stops
}
