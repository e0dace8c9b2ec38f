package progress

import (
	"strings"
	"unicode/utf8"
)

// Columns is the width that text for a terminal keeps to.
const Columns = 80

// Wrap returns head and the words of text, which go on below their start where a line would
// pass Columns. A word that is too long for any line stays whole.
func Wrap(head, text string) string {
	indent := utf8.RuneCountInString(head)
	wrapped, column := []byte(head), indent
	for word := range strings.FieldsSeq(text) {
		width := utf8.RuneCountInString(word)
		if column > indent && column+len(" ")+width > Columns {
			wrapped, column = append(wrapped, "\n"+strings.Repeat(" ", indent)...), indent
		} else if column > indent {
			wrapped, column = append(wrapped, ' '), column+1
		}
		wrapped, column = append(wrapped, word...), column+width
	}
	return string(wrapped)
}
