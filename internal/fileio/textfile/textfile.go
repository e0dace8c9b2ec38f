// Package textfile reads text in the encodings that editors save.
package textfile

import (
	"bufio"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// NewReader returns r's text as UTF-8 without a byte-order mark. UTF-32 is known by its
// mark, and UTF-16 also by the zero byte of a first character that is ASCII. Other text
// passes unchanged.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	start, _ := buffered.Peek(4) // an error comes again when the text is read
	if from := encodingOf(string(start)); from != nil {
		return from.NewDecoder().Reader(buffered)
	}
	return buffered
}

func encodingOf(start string) encoding.Encoding {
	switch {
	case len(start) < 2:
		return nil
	case strings.HasPrefix(start, "\ufeff"):
		return unicode.UTF8BOM
	case start == "\xff\xfe\x00\x00", start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start[:2] == "\xfe\xff", start[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case start[:2] == "\xff\xfe", start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}
