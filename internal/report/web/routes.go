package web

import (
	"embed"
	"encoding/json"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

//go:embed page
var assets embed.FS

// endPatience is how long a request for the end is held, which must be under readTimeout.
const endPatience = 4 * time.Second

func (s *Server) routes(addr string, loopback bool) http.Handler {
	page, _ := fs.Sub(assets, "page") // the name is valid
	private := func(h http.HandlerFunc) http.Handler {
		if loopback {
			return localOnly(addr, h)
		}
		return h
	}
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(page))
	mux.Handle("GET /state", private(s.serveState))
	mux.Handle("GET /end", private(s.serveEnd))
	mux.Handle("POST /control", private(s.control.ServeHTTP))
	mux.HandleFunc("GET /healthz", s.serveHealth)
	if s.cfg.Metrics != nil {
		mux.Handle("GET /metrics", s.cfg.Metrics)
	}
	policy := "default-src 'self'; base-uri 'none'; form-action 'none'"
	if s.cfg.Radio != nil { // another site could frame the controls, and lure clicks onto them
		policy += "; frame-ancestors 'none'"
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(w, r)
	})
}

// localOnly refuses host names other than localhost and the one listened on. Otherwise a
// web site could read the payloads, or tune the radio, by pointing a name of its own at the
// loopback address.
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

// serveState answers the page's poll. The queries "from" and "row" skip the history and
// the rows of the waterfall that it has.
func (s *Server) serveState(w http.ResponseWriter, r *http.Request) {
	from, _ := strconv.ParseInt(r.URL.Query().Get("from"), 10, 64) // anything else means all
	row, _ := strconv.ParseInt(r.URL.Query().Get("row"), 10, 64)
	now, err := s.snapshot()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	writeJSON(w, state{now, s.historyFrom(from), s.analyser.waterfall(row)})
}

// A state is the answer to a poll.
type state struct {
	Now       json.RawMessage `json:"now"`
	History   []point         `json:"history"`
	Waterfall []waterfallRow  `json:"waterfall"`
}

// serveEnd answers with the last state when the run ends, and otherwise with nothing after
// a while, whereupon the page asks again.
func (s *Server) serveEnd(w http.ResponseWriter, r *http.Request) {
	s.awaiting.Add(1)
	defer s.awaiting.Add(-1)
	select {
	case <-s.ended:
		s.serveState(w, r)
	case <-time.After(endPatience):
		w.WriteHeader(http.StatusNoContent)
	case <-r.Context().Done():
	}
}

func writeJSON[T state | Tuning](w http.ResponseWriter, v T) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(v) // it fails only if the client has gone
}
