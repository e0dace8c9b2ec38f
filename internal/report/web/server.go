// Package web serves the live page, the metrics and the health check of a run. The page
// polls for a snapshot, so no browser ever holds anything that the receiver waits for.
package web

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"rxd/internal/report/output"
	"rxd/radio"
)

//go:embed page
var assets embed.FS

const (
	maxConnections = 64
	maxHeaderBytes = 16 << 10
	readTimeout    = 5 * time.Second
	writeTimeout   = 10 * time.Second
	idleTimeout    = 30 * time.Second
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
}

// A Server is an observer for output.Config, and its Tap is for pipeline.Config. The
// constellation and the channel need pipeline.Config.Detail.
type Server struct {
	*scope
	url    string
	http   *http.Server
	served chan struct{}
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
	scope, err := newScope(cfg)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, listenError(addr, err)
	}
	s := &Server{scope: scope, url: "http://" + listener.Addr().String() + "/", served: make(chan struct{})}
	bound := listener.Addr().(*net.TCPAddr)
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
	case errors.Is(err, syscall.EADDRINUSE):
		cure = "stop the program that has the port, or choose another"
	case errors.Is(err, syscall.EACCES):
		cure = "choose a port above 1023"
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

// Close stops the server at once, whatever its clients are doing.
func (s *Server) Close() error {
	err := s.http.Close()
	<-s.served
	return err
}

func (s *Server) routes(addr string, loopback bool) http.Handler {
	page, _ := fs.Sub(assets, "page") // the name is valid
	state := http.Handler(http.HandlerFunc(s.serveState))
	if loopback {
		state = localOnly(addr, state)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(page))
	mux.Handle("GET /state", state)
	mux.HandleFunc("GET /healthz", s.serveHealth)
	if s.cfg.Metrics != nil {
		mux.Handle("GET /metrics", s.cfg.Metrics)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(w, r)
	})
}

// localOnly refuses host names other than localhost and the one listened on. Otherwise a
// web site could read the payloads by pointing a name of its own at the loopback address.
func localOnly(addr string, next http.Handler) http.Handler {
	name := func(hostPort string) string {
		host, _, err := net.SplitHostPort(hostPort)
		if err != nil {
			host = strings.Trim(hostPort, "[]")
		}
		return strings.ToLower(host)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := name(r.Host)
		if _, err := netip.ParseAddr(host); err != nil && host != "localhost" && host != name(addr) {
			http.Error(w, "rxd listens on the loopback interface: open the page as localhost or by IP address", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (s *Server) serveHealth(w http.ResponseWriter, _ *http.Request) {
	if err := s.cfg.Monitor.Health(); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ok\n") // only the client could care
}

// serveState answers the page's poll. The query "from" skips the history that it has.
func (s *Server) serveState(w http.ResponseWriter, r *http.Request) {
	from, _ := strconv.ParseInt(r.URL.Query().Get("from"), 10, 64) // anything else means all
	now, err := s.snapshot()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(struct { // it fails only if the client has gone
		Now     json.RawMessage `json:"now"`
		History []point         `json:"history"`
	}{now, s.historyFrom(from)})
}
