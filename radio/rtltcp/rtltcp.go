// Package rtltcp receives from a dongle that an rtl_tcp server shares over the network,
// or from an SDRplay behind rsp_tcp.
package rtltcp

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"strconv"
	"strings"
	"time"

	"rxd/internal/settings/setting"
	"rxd/radio"
	"rxd/radio/internal/live"
	"rxd/radio/internal/tuner"
	"rxd/radio/rtlsdr"
)

// Config names a server and sets up its dongle.
type Config struct {
	// Addr is "host:port", or a host alone for rtl_tcp's usual port, 1234.
	Addr string
	// Settings are as for a local dongle, but the protocol cannot set BandwidthHz.
	rtlsdr.Settings
	// Notify, if set, gets notices for the user, such as attempts to reconnect.
	// It is called only from within Read.
	Notify func(notice string)
}

// A SettingError reports a setting that the radio cannot take. It is rtlsdr.SettingError.
type SettingError = setting.Error

const (
	dialTimeout = 5 * time.Second
	// headerTimeout outlasts the 5 s that a server may need after its last client.
	headerTimeout = 8 * time.Second
	// rspTimeout is the wait for rsp_tcp's block from a server that sends nothing after its greeting.
	rspTimeout = time.Second
	// tuneDelay allows for a command's way to the server, as nothing marks when it acts.
	tuneDelay = 250 * time.Millisecond
	// serverQueue is how many samples the server keeps for a slow client.
	serverQueue = 500 * 131072
	// linger is the time that the server gets to act on a last command.
	linger = 500 * time.Millisecond
)

// Validate returns a *SettingError for an impossible setting. The server never refuses
// one, so this is the only check there is.
func (c Config) Validate() error {
	if _, err := c.address(); err != nil {
		return err
	}
	if c.BandwidthHz != 0 {
		return setting.Errorf("BandwidthHz", "rtl_tcp has no command for the bandwidth: leave it out, and it follows the sample rate")
	}
	return c.Settings.Validate()
}

func (c Config) address() (string, error) {
	host, port, err := net.SplitHostPort(c.Addr)
	if err != nil {
		host, port, err = net.SplitHostPort(c.Addr + ":1234")
	}
	if n, bad := strconv.ParseUint(port, 10, 16); err != nil || bad != nil || n == 0 || host == "" || strings.ContainsAny(host, "/ ") {
		return "", setting.Errorf("Addr", "%q is not the address of an rtl_tcp server: write host:port, such as 127.0.0.1:1234", c.Addr)
	}
	return net.JoinHostPort(host, port), nil
}

// Open connects to a server and returns its stream of radio.CU8 samples, of which the
// first fraction of a second may still have the server's earlier settings. If the server
// later goes away or falls silent, Read returns one *radio.Gap and goes on once it is
// back. An impossible setting gives a *SettingError. Open gives up waiting for the server
// when ctx ends. The source is a radio.Tuner. From rsp_tcp -E -b 16, it gives radio.CS16.
func Open(ctx context.Context, cfg Config) (radio.Source, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	addr, _ := cfg.address()
	// The stream's format is known only from a greeting, so the first connection is made here.
	first, err := connect(ctx, addr, cfg.Settings)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	latest := first.server
	return live.Open(ctx, live.Config{
		Connect: func(ctx context.Context, feed *live.Feed) (_ string, _ io.Closer, err error) {
			l := first
			if first = nil; l == nil {
				if l, err = connect(ctx, addr, cfg.Tuned(feed.Tuning())); err != nil {
					return "", nil, err
				}
			}
			l.feed = feed
			l.vetFreq(feed.Tuning().FreqHz)
			go l.receive(latest.format)
			latest.limits = l.limits
			return "rtl_tcp://" + addr, l, nil
		},
		Format:      latest.format,
		RateHz:      math.Round(cfg.RateHz),
		Limits:      &latest.limits,
		Tuning:      cfg.Tuning(),
		TuneDelay:   tuneDelay,
		Queue:       serverQueue,
		Settle:      2 * time.Second,
		Silence:     3 * time.Second,
		SilenceCure: "check the network, and restart rtl_tcp if its dongle was unplugged",
		Notify:      cfg.Notify,
	})
}

// A link is one connection to the server.
type link struct {
	server
	conn    net.Conn
	in      *bufio.Reader
	feed    *live.Feed
	powered bool
	ended   chan struct{} // closed when receive has returned
}

func connect(ctx context.Context, addr string, s rtlsdr.Settings) (*link, error) {
	dialer := net.Dialer{Timeout: dialTimeout}
	conn, err := dialer.DialContext(ctx, "tcp", addr)
	if errors.Is(err, errRefused) {
		return nil, fmt.Errorf("no rtl_tcp server at %s (%w): start rtl_tcp there, or correct the address", addr, errRefused)
	} else if err != nil {
		return nil, fmt.Errorf("cannot reach the rtl_tcp server at %s (%w): check the address and the network", addr, err)
	}
	l := &link{conn: conn, in: bufio.NewReader(conn), powered: s.BiasTee, ended: make(chan struct{})}
	if err := l.timedHandshake(ctx, addr, s); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return l, nil
}

// timedHandshake gives up waiting for the header when ctx ends or headerTimeout has passed.
// It leaves no deadline behind, which would break a connection that has just been set up.
func (l *link) timedHandshake(ctx context.Context, addr string, s rtlsdr.Settings) (err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	interrupted := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(interrupted)
		_ = l.conn.SetReadDeadline(time.Now())
	})
	impatience := time.AfterFunc(headerTimeout, cancel)
	defer impatience.Stop()
	l.server, err = handshake(l.in, l.conn, addr, s, func() { impatience.Reset(rspTimeout) })
	if !stop() {
		<-interrupted
		_ = l.conn.SetReadDeadline(time.Time{})
	}
	return err
}

// receive drains the socket whether or not anyone reads, so that the server's queue
// stays empty and whatever is dropped is dropped here, where it is counted.
func (l *link) receive(format radio.Format) {
	defer close(l.ended)
	if l.format != format {
		l.feed.Fail(fmt.Errorf("the server now sends %s samples, and no longer %s: restart it as it was, or restart rxd", l.format, format))
		return
	}
	buf := make([]byte, 64<<10)
	held := 0 // the bytes of a sample that the latest read cut
	for {
		n, err := l.in.Read(buf[held:])
		n += held
		held = n % format.Size()
		l.feed.Write(buf[:n-held])
		copy(buf, buf[n-held:n])
		if errors.Is(err, io.EOF) {
			l.feed.Fail(errors.New("the server closed the connection"))
			return
		} else if err != nil {
			l.feed.Fail(fmt.Errorf("the connection broke (%w)", err))
			return
		}
	}
}

// Tune implements live.TunableLink.
func (l *link) Tune(from, to radio.Tuning) error {
	_ = l.conn.SetWriteDeadline(time.Now().Add(dialTimeout))
	if _, err := l.conn.Write(retuning(l.limits.Chip, from, to)); err != nil {
		return fmt.Errorf("cannot send the settings to the server (%w): check it and the network", err)
	}
	if to.FreqHz != from.FreqHz {
		l.vetFreq(to.FreqHz)
	}
	return nil
}

// vetFreq tells the user of a frequency that only some dongles with this tuner reach.
func (l *link) vetFreq(hz float64) {
	chip := l.limits.Chip
	if lowHz, _ := chip.Reach(); chip == tuner.R820T && !l.limits.rsp && !l.limits.Direct && hz < lowHz {
		l.feed.Notify(fmt.Sprintf("the server's %v tuner reaches below %s MHz only in an RTL-SDR Blog V4L; "+
			"any other such dongle hears nothing here: use direct sampling", chip, setting.Mega(lowHz)))
	}
}

func (l *link) Close() error {
	var err error
	if l.powered {
		// The server keeps its last client's settings, and forgets commands that it has
		// not yet acted on when the connection ends.
		_ = l.conn.SetWriteDeadline(time.Now().Add(linger))
		if _, err = l.conn.Write(appendCommand(nil, setBiasTee, 0)); err != nil {
			err = fmt.Errorf("cannot turn off the server's bias tee (%w): run `rtl_biast -b 0` there", err)
		}
		select {
		case <-l.ended:
		case <-time.After(linger):
		}
	}
	_ = l.conn.Close()
	<-l.ended
	return err
}
