package app

import (
	"os"

	"rxd/internal/report/metrics"
	"rxd/internal/report/output"
	"rxd/internal/report/web"
)

// listen starts the live page, if it was asked for.
func (r *run) listen(monitor *output.Monitor) (err error) {
	if r.c.Output.HTTP == "" {
		return nil
	}
	cfg := web.Config{
		Addr: r.c.Output.HTTP, Profile: r.c.Profile, Source: r.info,
		SourceRateHz: r.info.RateHz, RateHz: r.c.RateHz, OffsetHz: r.in.offsetHz,
		Monitor: monitor, Metrics: metrics.Handler(monitor),
	}
	if r.c.Output.Control {
		tuner := r.in.tuner()
		if tuner == nil {
			return r.c.Refuse("this source cannot be tuned while it runs: leave this out", "output.control")
		}
		cfg.Radio, cfg.Token = remoteControl{r.c, tuner}, os.Getenv(tokenVariable)
	}
	r.page, err = web.Listen(cfg)
	return err
}

// announcePage tells the user how to watch the run.
func (r *run) announcePage() {
	r.log.Infof("the live page is at %s", r.page.URL())
	if token := r.page.Token(); token != "" && os.Getenv(tokenVariable) == "" {
		r.log.Infof("other machines can reach it, so its controls need a token: open %s#token=%s, or set one in %s", r.page.URL(), token, tokenVariable)
	}
	switch {
	case r.info.Live || r.c.Source.Name == standardStream:
	case r.in.simulated && !r.paced:
		r.warn("the loopback runs as fast as it can, and the page ends with it: to watch it, leave out --realtime=false")
	case !r.in.simulated && !r.paced && !r.c.Source.Loop:
		r.warn("the file is read as fast as it can be, and the page ends with it: to watch it, add --realtime --loop")
	case !r.in.simulated && !r.c.Source.Loop:
		r.log.Info("the page ends with the file: --loop keeps it going")
	}
}
