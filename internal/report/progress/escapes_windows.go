package progress

import "golang.org/x/sys/windows"

// enableEscapes reports whether a terminal obeys eraseLine, which a console does only if asked.
func enableEscapes(fd int) bool {
	var mode uint32
	console := windows.Handle(fd)
	return windows.GetConsoleMode(console, &mode) == nil &&
		windows.SetConsoleMode(console, mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING) == nil
}
