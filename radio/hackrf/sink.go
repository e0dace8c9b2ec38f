package hackrf

import (
	"time"

	"rxd/radio"
	"rxd/radio/internal/transmit"
)

const (
	// sinkTick is the period at which a transmission is looked after.
	sinkTick = 10 * time.Millisecond
	// tailBuffers of zeros follow the last sample. The library asks for a buffer when the
	// one queueBuffers before it has left, so by the last of these a whole buffer of
	// zeros has pushed every sample through the radio's own 32 KiB. That does the work of
	// hackrf_enable_tx_flush, which older libraries lack.
	tailBuffers = queueBuffers + 1
)

// OpenSink prepares a HackRF to transmit. The radio goes on the air once there are
// samples, and sends each exactly once and in order; Write blocks to keep to its pace.
// Zeros fill in if the writer falls behind. A sink does not reconnect, since it cannot
// know what was sent: losing the radio is an error. An impossible setting gives a *SettingError.
func OpenSink(cfg SinkConfig) (radio.Sink, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	drv, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	u, err := openUnit(drv, cfg.Settings, gain{txGain, cfg.GainDB})
	if err != nil {
		return nil, err
	}
	u.advise()
	return transmit.Start(transmit.Config{
		Name: u.name(), Format: radio.CS8, RateHz: cfg.RateHz, Buffer: bufferBytes / radio.CS8.Size(),
		Send: u.send, Release: u.release, Notify: cfg.Notify,
	}), nil
}

// send starts the radio, and returns when all has left.
func (u *unit) send(outbox *transmit.Outbox) error {
	if err := u.begin(tx, outbox.Fill); err != nil {
		return err
	}
	ticker := time.NewTicker(sinkTick)
	defer ticker.Stop()
	var (
		buffers        int
		quiet, elapsed time.Duration
	)
	for {
		<-ticker.C
		state := outbox.Progress()
		if quiet += sinkTick; state.Buffers != buffers {
			buffers, quiet = state.Buffers, 0
		}
		finished := state.Tail >= tailBuffers
		if !finished && (quiet >= transmit.Silence || !u.streaming()) {
			return transmit.Lost(u.name())
		}
		// Until a buffer has left, the count may still be that of an earlier stream.
		if elapsed += sinkTick; finished || elapsed%pollPeriod == 0 && buffers > queueBuffers {
			if count, ok := u.shortfalls(); ok && count > 0 {
				outbox.Underrun()
			}
		}
		if finished {
			return nil
		}
	}
}
