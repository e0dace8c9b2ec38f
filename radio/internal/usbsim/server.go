package usbsim

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"rxd/internal/testkit/testenv"
)

// A Server is the real rtl_tcp, serving the first dongle of a bus on a free local port.
type Server struct {
	Addr string

	bus *Bus
	cmd *exec.Cmd
}

// Serve starts a server, which lasts until the end of the test.
func (b *Bus) Serve() *Server {
	b.t.Helper()
	s := &Server{Addr: b.Reserve(), bus: b}
	b.t.Cleanup(s.Kill)
	s.Start()
	return s
}

// Start runs the server again after Kill, and returns once it listens.
func (s *Server) Start() {
	t := s.bus.t
	t.Helper()
	host, port, _ := net.SplitHostPort(s.Addr)
	log, err := os.Create(filepath.Join(s.bus.dir, "rtl_tcp.log"))
	s.bus.must(err)
	defer func() { _ = log.Close() }()
	s.cmd = s.bus.Command(testenv.Tool(t, "rtl_tcp"), "-a", host, "-p", port)
	s.cmd.Stdout, s.cmd.Stderr = log, log
	s.bus.must(s.cmd.Start())
	// A trial connection would count as a client, and keep the next one waiting.
	n, _ := net.LookupPort("tcp", port)
	listening := fmt.Sprintf("0100007F:%04X 00000000:0000 0A", n)
	Await(t, "rtl_tcp to listen", func() bool {
		sockets, err := os.ReadFile("/proc/net/tcp")
		s.bus.must(err)
		return strings.Contains(string(sockets), listening)
	})
}

// Kill ends the server without warning.
func (s *Server) Kill() {
	if s.cmd != nil && s.cmd.Process != nil {
		_ = s.cmd.Process.Kill()
		_ = s.cmd.Wait()
	}
	s.cmd = nil
}
