// Package sim is the catalog of `rxd sim`: Monte Carlo experiments on the receiver's own code.
// Each paper has a package below it, and package runner runs them.
package sim

import (
	"slices"

	"rxd/internal/study/sim/endtoend"
	"rxd/internal/study/sim/integercfo"
	"rxd/internal/study/sim/oprfb"
	"rxd/internal/study/sim/oqam"
	"rxd/internal/study/sim/runner"
)

// Catalog returns the experiments, in the order in which they all run.
func Catalog() []runner.Experiment {
	return slices.Concat(
		oprfb.Experiments(), oqam.Experiments(),
		integercfo.Experiments(), endtoend.Experiments(),
	)
}
