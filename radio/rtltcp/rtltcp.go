// Package rtltcp receives from a dongle that an rtl_tcp server shares over the network.
package rtltcp

import (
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
// when ctx ends.
func Open(ctx context.Context, cfg Config) (radio.Source, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	addr, _ := cfg.address()
	return live.Open(ctx, live.Config{
		Connect: func(ctx context.Context, feed *live.Feed) (string, io.Closer, error) {
			l, err := connect(ctx, addr, cfg.Settings)
			if err != nil {
				return "", nil, err
			}
			go l.receive(feed)
			return "rtl_tcp://" + addr, l, nil
		},
		Format:      radio.CU8,
		RateHz:      math.Round(cfg.RateHz),
		FreqHz:      cfg.FreqHz,
		Queue:       serverQueue,
		Settle:      2 * time.Second,
		Silence:     3 * time.Second,
		SilenceCure: "check the network, and restart rtl_tcp if its dongle was unplugged",
		Notify:      cfg.Notify,
	})
}

// A link is one connection to the server.
type link struct {
	conn    net.Conn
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
	if err := timedHandshake(ctx, conn, addr, s); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return &link{conn: conn, powered: s.BiasTee, ended: make(chan struct{})}, nil
}

// timedHandshake gives up waiting for the header when ctx ends or headerTimeout has passed.
// It leaves no deadline behind, which would break a connection that has just been set up.
func timedHandshake(ctx context.Context, conn net.Conn, addr string, s rtlsdr.Settings) error {
	ctx, cancel := context.WithTimeout(ctx, headerTimeout)
	defer cancel()
	interrupted := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(interrupted)
		_ = conn.SetReadDeadline(time.Now())
	})
	err := handshake(conn, addr, s)
	if !stop() {
		<-interrupted
		_ = conn.SetReadDeadline(time.Time{})
	}
	return err
}

// receive drains the socket whether or not anyone reads, so that the server's queue
// stays empty and whatever is dropped is dropped here, where it is counted.
func (l *link) receive(feed *live.Feed) {
	defer close(l.ended)
	buf := make([]byte, 64<<10)
	held := 0 // 1 after a read that ended between I and Q
	for {
		n, err := l.conn.Read(buf[held:])
		n += held
		held = n % 2
		feed.Write(buf[:n-held])
		copy(buf, buf[n-held:n])
		if errors.Is(err, io.EOF) {
			feed.Fail(errors.New("the server closed the connection"))
			return
		} else if err != nil {
			feed.Fail(fmt.Errorf("the connection broke (%w)", err))
			return
		}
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
