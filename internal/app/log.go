package app

import (
	"io"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// newLogger writes lines like "rxd: warning: text".
func newLogger(w io.Writer) *zap.SugaredLogger {
	encoder := zapcore.NewConsoleEncoder(zapcore.EncoderConfig{
		MessageKey: "message", LevelKey: "level", ConsoleSeparator: " ",
		EncodeLevel: func(level zapcore.Level, to zapcore.PrimitiveArrayEncoder) {
			switch level {
			case zap.InfoLevel:
				to.AppendString("rxd:")
			case zap.WarnLevel:
				to.AppendString("rxd: warning:")
			default:
				to.AppendString("rxd: error:")
			}
		},
	})
	return zap.New(zapcore.NewCore(encoder, zapcore.AddSync(w), zap.InfoLevel)).Sugar()
}

// sayingOnce returns an App that logs no line twice, for work that repeats itself.
func (a *App) sayingOnce() *App {
	quiet := *a
	quiet.log = newLogger(&onceWriter{to: a.logs})
	return &quiet
}

// A onceWriter passes on each line the first time that it comes.
type onceWriter struct {
	to   io.Writer
	said sync.Map
}

func (w *onceWriter) Write(line []byte) (int, error) {
	if _, again := w.said.LoadOrStore(string(line), true); again {
		return len(line), nil
	}
	return w.to.Write(line)
}

// A logQueue writes log lines from a goroutine of its own, so that a stalled reader of
// standard error holds up neither a radio nor the exit. It drops what does not fit.
type logQueue struct {
	lines chan []byte
	done  chan struct{}
}

func newLogQueue(w io.Writer) *logQueue {
	q := &logQueue{lines: make(chan []byte, 256), done: make(chan struct{})}
	go func() {
		defer close(q.done)
		for line := <-q.lines; line != nil; line = <-q.lines {
			// There is nowhere left to report a failure.
			_, _ = io.WriteString(w, printable(strings.TrimSuffix(string(line), "\n"))+"\n")
		}
	}()
	return q
}

// Write takes one line.
func (q *logQueue) Write(line []byte) (int, error) {
	select {
	case q.lines <- slices.Clone(line):
	default:
	}
	return len(line), nil
}

// close waits a moment for the lines so far. Later ones are lost.
func (q *logQueue) close() {
	patience := time.After(time.Second)
	select {
	case q.lines <- nil:
	case <-patience:
		return
	}
	select {
	case <-q.done:
	case <-patience:
	}
}

// printable keeps a name from a file or a device from starting a line or steering a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\t' && !unicode.IsGraphic(r) {
			return '?'
		}
		return r
	}, text)
}
