//go:build unix

package usbsim

import (
	"net"
	"os"
	"syscall"
)

func lock(f *os.File) error { return syscall.Flock(int(f.Fd()), syscall.LOCK_EX) }

// Reserve returns a local address at which nothing listens. The port stays bound until
// the test ends, so the system gives it to nobody else, though a server may take it.
func (b *Bus) Reserve() string {
	b.t.Helper()
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	b.must(err)
	syscall.CloseOnExec(fd)
	b.t.Cleanup(func() { _ = syscall.Close(fd) })
	b.must(syscall.Bind(fd, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
	b.must(syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1))
	bound, err := syscall.Getsockname(fd)
	b.must(err)
	return (&net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: bound.(*syscall.SockaddrInet4).Port}).String()
}
