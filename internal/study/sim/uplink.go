package sim

import (
	"cmp"
	"fmt"
)

// uplinkExperiments redraws the figures of Rahimi and Champagne's paper on the uplink.
func uplinkExperiments() []experiment {
	return []experiment{
		{"uplink-snr", "uplink: errors and BER against SNR for three allocations, with one pass and two", 1000, oprfbPlan(uplinkSNR)},
		{"uplink-doppler", "uplink: errors and BER against Doppler, with 1, 2 or 3 groups", 300, oprfbPlan(uplinkDoppler)},
	}
}

// uplinkSNR is Figs. 4 to 7.
func uplinkSNR(s *study, c oprfbCase) error {
	users := cmp.Or(s.system.Users, 4)
	for _, scheme := range []string{"blocked", "guarded", "interleaved"} {
		c, err := c.shared(users, scheme)
		if err != nil {
			return err
		}
		layout, err := c.layOut()
		if err != nil {
			return err
		}
		layout.sweep(s, s.system.snrs(steps(0, 40, 10)...), setSNR, each(func(l *oprfbLink, t *tally) {
			l.passes(t, scheme, func(t *tally, series string, s state) {
				l.rateResponse(t, series, s)
				l.oneTap(t, series, s)
			})
			if b, ok := l.bounds(false); ok {
				t.rms("crb-"+scheme, "cfo_rmse", b.CFO())
				t.rms("crb-"+scheme, "response_rmse", b.Response(l.users[0], 0))
			}
		}))
	}
	title := fmt.Sprintf("Uplink: the first of %d users, CFO %g subbands", users, c.cfo)
	s.plot(
		logFigure("cfo_rmse", title, snrLabel, cfoLabel), logFigure("response_rmse", title, snrLabel, responseLabel),
		logFigure("ber", title, snrLabel, berLabel),
	)
	return nil
}

// uplinkDoppler is Fig. 8.
func uplinkDoppler(s *study, c oprfbCase) error {
	c, err := c.shared(cmp.Or(s.system.Users, 4), "blocked")
	if err != nil {
		return err
	}
	c.snrDB = s.system.snr(30)
	return versusDoppler(s, c, "Uplink", "response_rmse", responseLabel, (*oprfbLink).rateResponse)
}
