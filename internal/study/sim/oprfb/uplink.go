package oprfb

import (
	"cmp"
	"fmt"
	"strings"

	"rxd/internal/study/results"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/runner"
)

// uplinkExperiments redraws the figures of Rahimi and Champagne's paper on the uplink.
func uplinkExperiments() []runner.Experiment {
	return []runner.Experiment{
		{Name: "uplink-snr", Trials: 1000, Plan: plan(uplinkSNR),
			Summary: "uplink: errors and BER against SNR for three allocations, with one pass and two"},
		{Name: "uplink-doppler", Trials: 300, Plan: plan(uplinkDoppler),
			Summary: "uplink: errors and BER against Doppler, with 1, 2 or 3 groups"},
	}
}

// uplinkSNR is Figs. 4 to 7.
func uplinkSNR(s *runner.Study, c scenario) error {
	users := cmp.Or(s.System.Users, 4)
	for _, scheme := range []string{"blocked", "guarded", "interleaved"} {
		c, err := c.shared(users, scheme)
		if err != nil {
			return err
		}
		layout, err := c.layOut()
		if err != nil {
			return err
		}
		words := strings.ToUpper(scheme[:1]) + scheme[1:]
		namePasses(s, scheme, words)
		s.Legend["crb-"+scheme] = words + ", Cramér-Rao bound"
		layout.sweep(s, s.System.SNRs(runner.Steps(0, 40, 10)...), setSNR, each(func(l *link, t *runner.Tally) {
			l.passes(t, scheme, func(t *runner.Tally, series string, s bench.State) {
				l.tallyResponse(t, series, s)
				l.oneTap(t, series, s)
			})
			if b, ok := l.bounds(false); ok {
				t.RMS("crb-"+scheme, "cfo_rmse", b.CFO())
				t.RMS("crb-"+scheme, "response_rmse", b.Response(l.users[0], 0))
			}
		}))
	}
	title := fmt.Sprintf("Uplink: the first of %d users, CFO %g subbands", users, c.cfo)
	s.Plot(
		results.LogFigure("cfo_rmse", title, bench.SNRLabel, bench.CFOLabel), results.LogFigure("response_rmse", title, bench.SNRLabel, bench.ResponseLabel),
		results.LogFigure("ber", title, bench.SNRLabel, bench.BERLabel),
	)
	return nil
}

// uplinkDoppler is Fig. 8.
func uplinkDoppler(s *runner.Study, c scenario) error {
	c, err := c.shared(cmp.Or(s.System.Users, 4), "blocked")
	if err != nil {
		return err
	}
	c.snrDB = s.System.SNR(30)
	return versusDoppler(s, c, "Uplink", "response_rmse", bench.ResponseLabel, (*link).tallyResponse)
}
