// Package app does what each of rxd's commands does: it joins settings, radios, files,
// waveforms and outputs, and turns their errors into sentences about the user's settings.
package app

import (
	"errors"
	"io"
	"os"

	"go.uber.org/zap"

	"rxd/internal/report/progress"
	"rxd/internal/settings"
	"rxd/internal/settings/setting"
)

// An App runs one command.
type App struct {
	// Profile, ConfigPath and Overrides are the arguments of settings.Load.
	Profile, ConfigPath string
	Overrides           []settings.Override

	stdout   io.Writer
	terminal bool
	log      *zap.SugaredLogger
	logs     *logQueue
	bar      *progress.Bar
}

// New returns an App on the process's standard streams. It must be ended by Exit.
func New() *App {
	a := &App{stdout: os.Stdout, terminal: progress.IsTerminal(os.Stdout), bar: progress.New(os.Stderr)}
	if a.terminal {
		a.stdout = a.bar.Above(os.Stdout)
	}
	a.logs = newLogQueue(a.bar.Above(os.Stderr))
	a.log = newLogger(a.logs)
	return a
}

// Exit reports the command's error, if there is one, and returns the exit status.
func (a *App) Exit(err error) int {
	status := 0
	if err != nil && !stopped(err) {
		a.log.Error(err)
		status = 1
		if _, ok := errors.AsType[*setting.Error](err); ok || errors.As(err, &usageError{}) {
			status = 2
		}
	}
	a.logs.close()
	return status
}

func (a *App) load() (*settings.Config, error) {
	return settings.Load(a.Profile, a.ConfigPath, a.Overrides)
}

func (a *App) warn(message string) { a.log.Warn(message) }

// ignored warns of those of the keys that the user changed to no effect.
func (a *App) ignored(c *settings.Config, on string, keys ...string) {
	for _, key := range keys {
		if c.Changed(key) {
			a.log.Warn(c.Refuse("this has no effect on "+on, key))
		}
	}
}

// text reports whether results are wanted as aligned lines, and not as JSON.
func (a *App) text(c *settings.Config) bool {
	return c.Output.Format == "text" || c.Output.Format == "auto" && a.terminal
}
