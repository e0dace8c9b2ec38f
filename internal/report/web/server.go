// Package web serves the live page, the metrics and the health check of a run. The page
// polls for a snapshot, so no browser ever holds anything that the receiver waits for.
package web

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"rxd/internal/report/output"
	"rxd/radio"
)

const (
	maxConnections = 64
	maxHeaderBytes = 16 << 10
	readTimeout    = 5 * time.Second
	writeTimeout   = 10 * time.Second
	idleTimeout    = 30 * time.Second
	// closeTimeout is how long open pages have to take the last state.
	closeTimeout = time.Second
)

// Config describes a run to its page.
type Config struct {
	// Addr is what ParseAddr accepts.
	Addr    string
	Profile string
	// Source gives Name and FreqHz.
	Source radio.Info
	// SourceRateHz, RateHz and OffsetHz are those of pipeline.Config.
	SourceRateHz, RateHz, OffsetHz float64
	// Monitor is the one that the run's output.Output writes to.
	Monitor *output.Monitor
	// Metrics, if set, serves /metrics.
	Metrics http.Handler
	// Radio, if set, is tuned by POST /control, whose requests must then bear Token. If that
	// is empty, none is demanded on the loopback interface, and elsewhere one is made up.
	Radio Radio
	Token string
}

// A Server is an observer for output.Config, and its Tap is for pipeline.Config. The
// constellation and the channel need pipeline.Config.Detail.
type Server struct {
	*scope
	url    string
	http   *http.Server
	served chan struct{}
	// ended is closed at the end of the run, which awaiting requests wait for.
	ended    chan struct{}
	end      sync.Once
	awaiting atomic.Int32
}

// ParseAddr turns "8080", ":8080" or "host:8080" into an address to listen on. Without
// a host, that is the loopback interface.
func ParseAddr(addr string) (string, error) {
	host, port, err := net.SplitHostPort(addr)
	if err != nil {
		host, port = "", addr
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return "", fmt.Errorf("%q is no address: give a port up to 65535, as in 8080, or a host and port, as in 0.0.0.0:8080", addr)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

// Listen starts a server.
func Listen(cfg Config) (*Server, error) {
	addr, err := ParseAddr(cfg.Addr)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, listenError(addr, err)
	}
	bound := listener.Addr().(*net.TCPAddr)
	if cfg.Radio != nil && cfg.Token == "" && !bound.IP.IsLoopback() {
		cfg.Token = rand.Text()
	}
	scope, err := newScope(cfg)
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	s := &Server{scope: scope, url: "http://" + listener.Addr().String() + "/", served: make(chan struct{}), ended: make(chan struct{})}
	if bound.IP.IsUnspecified() {
		s.url = fmt.Sprintf("http://localhost:%d/", bound.Port)
	}
	s.http = &http.Server{
		Handler:     s.routes(addr, bound.IP.IsLoopback()),
		ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
		MaxHeaderBytes: maxHeaderBytes, ConnState: limitConnections(),
		ErrorLog: log.New(io.Discard, "", 0), // a client's faults are not the receiver's
	}
	go func() {
		defer close(s.served)
		_ = s.http.Serve(listener) // it retries passing faults, and ends on Close
	}()
	return s, nil
}

func listenError(addr string, err error) error {
	cure := "give an address of this machine, or just a port"
	switch {
	case errors.Is(err, errPortInUse):
		cure = "stop the program that has the port, or choose another"
	case errors.Is(err, errPortDenied):
		cure = cureForDenied
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	}
	return fmt.Errorf("cannot serve HTTP on %s (%w): %s", addr, err, cure)
}

// limitConnections closes each connection beyond maxConnections as it comes.
func limitConnections() func(net.Conn, http.ConnState) {
	var open atomic.Int32
	return func(c net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			if open.Add(1) > maxConnections {
				_ = c.Close() // the server notices, and reports StateClosed
			}
		case http.StateClosed:
			open.Add(-1)
		}
	}
}

// URL returns the address of the page.
func (s *Server) URL() string { return s.url }

// Token returns the one that POST /control demands, or "".
func (s *Server) Token() string { return s.cfg.Token }

// Close gives the open pages the last state and stops the server, within closeTimeout
// whatever its clients are doing. Tap must not be running.
func (s *Server) Close() error {
	awaited := s.awaiting.Load() > 0
	s.end.Do(func() {
		s.analyser.endRow()
		s.cache.end()
		close(s.ended)
	})
	if awaited {
		ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
		defer cancel()
		_ = s.http.Shutdown(ctx) // a page that is too slow goes without
	}
	err := s.http.Close()
	<-s.served
	return err
}
