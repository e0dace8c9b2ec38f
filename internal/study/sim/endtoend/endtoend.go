// Package endtoend holds the experiments that send bursts through the whole pipeline.
package endtoend

import "rxd/internal/study/sim/runner"

// Experiments returns the experiments on the profiles that go on the air.
func Experiments() []runner.Experiment {
	return []runner.Experiment{
		{Name: "link-ebn0", Trials: 480, Plan: plan(versusEbN0),
			Summary: "whole pipeline: packet loss and BER against Eb/N0"},
		{Name: "link-ldpc", Trials: 144, Plan: plan(versusBound),
			Summary: "whole pipeline: the codes beside the finite-length bound"},
		{Name: "link-fading", Trials: 960, Plan: plan(versusFading),
			Summary: "whole pipeline: packet loss in Rayleigh multipath"},
		{Name: "link-speed", Trials: 96, Plan: plan(versusSpeed),
			Summary: "whole pipeline: loss of long bursts against speed"},
		{Name: "link-interferer", Trials: 240, Plan: plan(versusTone),
			Summary: "whole pipeline: loss against the power of a tone"},
		{Name: "link-interferer-power", Trials: 96, Plan: plan(versusInterfererPower),
			Summary: "loss against the power of FSK, chirps and impulses"},
		{Name: "link-interferer-freq", Trials: 96, Plan: plan(versusInterfererFrequency),
			Summary: "loss against the frequency of an FSK signal"},
		{Name: "link-spectrum", Trials: 200, Plan: plan(spectra),
			Summary: "the spectra of the profiles' bursts"},
		{Name: "link-papr", Trials: 500, Plan: plan(peakPower),
			Summary: "the distribution of peak-to-average power"},
	}
}
