// Rxd is a real-time software-radio receiver for multicarrier bursts. See `rxd help`.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"rxd/internal/app"
)

func main() {
	a := app.New()
	os.Exit(a.Exit(newRoot(a).ExecuteContext(untilSignal())))
}

// untilSignal returns a context that ends when the program is asked to.
func untilSignal() context.Context {
	// A closed pipe must come back as an error, so that radios and files are closed too.
	signal.Ignore(syscall.SIGPIPE)
	signals := []os.Signal{syscall.SIGINT, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, release := signal.NotifyContext(context.Background(), signals...)
	// A later signal kills. One that follows at once is an echo: timeout(1) sends two.
	context.AfterFunc(ctx, func() { time.AfterFunc(3*time.Second, release) })
	return ctx
}
