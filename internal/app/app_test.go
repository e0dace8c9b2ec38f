package app

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"rxd/internal/settings"
	"rxd/internal/settings/setting"
)

func mustLoad(t *testing.T, profile string, changes ...string) *settings.Config {
	t.Helper()
	var overrides []settings.Override
	for _, s := range changes {
		key, value, _ := strings.Cut(s, "=")
		overrides = append(overrides, settings.Override{Key: key, Value: value})
	}
	c, err := settings.Load(profile, "", overrides)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEveryProfileBuilds(t *testing.T) {
	for _, name := range settings.Profiles() {
		for _, v := range variants(name) {
			if _, err := v.Waveform(); err != nil {
				t.Errorf("%s: %v", v.Flags, err)
			}
		}
	}
}

func TestExperimentsFollowTheUsersChanges(t *testing.T) {
	c := mustLoad(t, "", "receiver.workers=3")
	if profiles, _ := profilesUnderTest(c); len(profiles) != len(settings.Profiles()) {
		t.Errorf("%d profiles under test, want all when none is chosen", len(profiles))
	}
	if s, _ := systemUnderTest(c); s.Subbands != 0 || s.Mod != "" || s.Prefix != nil {
		t.Errorf("system %+v, want the papers' own when nothing is changed", s)
	}

	c = mustLoad(t, "ofdm", "bank.prefix=0", "receiver.taps=8", "payload.mod=bpsk", "sim.mod=16qam")
	if profiles, _ := profilesUnderTest(c); len(profiles) != 1 || profiles[0].Name != "ofdm" {
		t.Errorf("profiles %v, want ofdm alone", profiles)
	}
	if s, _ := systemUnderTest(c); s.Prefix == nil || *s.Prefix != 0 || s.Taps != 8 || s.Mod != "16qam" {
		t.Errorf("system %+v, want prefix 0, 8 taps and 16qam", s)
	}
	refusal, _ := errors.AsType[*setting.Error](blameExperiment(c, &setting.Error{Field: "System.Taps"}))
	if refusal == nil || refusal.Field != "receiver.taps" {
		t.Errorf("refusal %v, want one of receiver.taps", refusal)
	}
}

func TestWatchdogStarvesWhenTheReceiverHangs(t *testing.T) {
	dir, err := os.MkdirTemp("", "rxd") // a socket's path must be short
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	manager, err := net.ListenPacket("unixgram", filepath.Join(dir, "notify"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = manager.Close() }()
	t.Setenv("NOTIFY_SOCKET", manager.LocalAddr().String())
	t.Setenv("WATCHDOG_USEC", "4000")
	t.Setenv("WATCHDOG_PID", "")

	ctx, stop := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer stop()
	go (&App{log: zap.NewNop().Sugar()}).supervise(ctx, &pulse{}) // which nothing ever reads
	buf := make([]byte, 100)
	for _, want := range []string{"READY=1", "STOPPING=1"} {
		if n, _, err := manager.ReadFrom(buf); err != nil || string(buf[:n]) != want {
			t.Fatalf("got %q, %v; want %q", buf[:n], err, want)
		}
	}
}

// A stalledWriter takes nothing until it is closed.
type stalledWriter chan struct{}

func (w stalledWriter) Write(p []byte) (int, error) {
	<-w
	return len(p), nil
}

func TestLoggingNeverWaitsForItsReader(t *testing.T) {
	stalled := make(stalledWriter)
	defer close(stalled)
	q := newLogQueue(stalled)
	for log, i := newLogger(q), 0; i < 10*cap(q.lines); i++ {
		log.Info("line")
	}
	q.close()
}

func TestLogLinesStayText(t *testing.T) {
	var screen strings.Builder
	q := newLogQueue(&screen)
	newLogger(q).Warn("a\x1b[2Jb\nrxd: forged")
	q.close()
	<-q.done
	if want := "rxd: warning: a?[2Jb?rxd: forged\n"; screen.String() != want {
		t.Errorf("logged %q, want %q", screen.String(), want)
	}
}
