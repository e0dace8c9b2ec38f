package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"rxd/internal/fileio/fileerr"
	"rxd/internal/fileio/textfile"
	"rxd/internal/settings/setting"
)

// A document is a TOML file, flattened into assignments to dotted keys.
type document struct {
	name  string
	lines []string
	// sets holds the assignments in file order, without the one to profileKey.
	sets []assignment
	// base is the assignment to profileKey, if there is one.
	base *assignment
	// tables gives the line of each table's header.
	tables map[string]int
}

// An assignment gives one key a value.
type assignment struct {
	key   string
	value value
	// file and line locate an assignment in a file, and flag one on the command line.
	file string
	line int
	flag string
}

// refuse returns an error that quotes a and says where it stands.
func (a *assignment) refuse(problem string) *setting.Error {
	if a.flag != "" {
		return &setting.Error{Field: a.key, Reason: fmt.Sprintf("%s%s: %s", shorten(a.flag), shorten(a.value.text), problem)}
	}
	return &setting.Error{Field: a.key, Reason: fmt.Sprintf("%s line %d: %s = %s: %s", a.file, a.line, shorten(a.key), a.value, problem)}
}

func readDocument(path string) (*document, error) {
	data, err := readAtMost(path, maxFileBytes+1)
	if err != nil {
		return nil, &setting.Error{Reason: fmt.Sprintf("cannot read the config %s (%v): correct the path, or make one with `rxd profiles oprfb`", path, fileerr.Cause(err))}
	}
	if len(data) > maxFileBytes {
		return nil, &setting.Error{Reason: fmt.Sprintf("%s is over %d KiB, the limit for a config: name a TOML file", path, maxFileBytes>>10)}
	}
	return parseDocument(path, data)
}

func readAtMost(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, limit))
}

func parseDocument(name string, data []byte) (*document, error) {
	data = plainText(data)
	if err := checkLimits(name, data); err != nil {
		return nil, err
	}
	// The decoder checks all of TOML's rules; the parser below only adds line numbers.
	var tree map[string]any
	if err := toml.Unmarshal(data, &tree); err != nil {
		return nil, syntaxError(name, data, err)
	}
	doc := &document{name: name, lines: strings.Split(string(data), "\n"), tables: map[string]int{}}
	var p unstable.Parser
	p.Reset(data)
	line, counted := 1, uint32(0)
	dotted := func(prefix string, n *unstable.Node) string {
		for it := n.Key(); it.Next(); {
			if at := it.Node().Raw.Offset; at > counted {
				line, counted = line+bytes.Count(data[counted:at], []byte("\n")), at
			}
			prefix = strings.TrimPrefix(prefix+"."+string(it.Node().Data), ".")
		}
		return prefix
	}
	var add func(table string, n *unstable.Node)
	add = func(table string, n *unstable.Node) {
		key := dotted(table, n)
		if n.Value().Kind == unstable.InlineTable {
			for it := n.Value().Children(); it.Next(); {
				add(key, it.Node())
			}
			return
		}
		a := assignment{key: key, value: valueOf(n.Value()), file: name, line: line}
		if key == profileKey {
			doc.base = &a
		} else {
			doc.sets = append(doc.sets, a)
		}
	}
	for table := ""; p.NextExpression(); {
		switch n := p.Expression(); n.Kind {
		case unstable.KeyValue:
			add(table, n)
		case unstable.Table:
			table = dotted("", n)
			doc.tables[table] = line
		case unstable.ArrayTable:
			table = shorten(dotted("", n))
			return nil, &setting.Error{Reason: fmt.Sprintf("%s line %d: [[%s]] starts a list of tables, which no setting takes: write [%[3]s]", name, line, table)}
		}
	}
	if err := p.Error(); err != nil {
		return nil, syntaxError(name, data, err)
	}
	return doc, nil
}

func syntaxError(name string, data []byte, err error) *setting.Error {
	problem := shorten(strings.TrimPrefix(err.Error(), "toml: "))
	at, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return &setting.Error{Reason: fmt.Sprintf("%s is not valid TOML: %s", name, problem)}
	}
	row, _ := at.Position()
	lines := strings.Split(string(data), "\n")
	text := strings.TrimSpace(lines[min(max(row, 1), len(lines))-1])
	cure := `write key = value, with text in quotes, as in rate = "2.4M"`
	switch {
	case strings.Contains(problem, "already"):
		cure = "keep only one of the two"
	case strings.ContainsRune(text, utf8.RuneError):
		cure = "save the file as UTF-8"
	case strings.ContainsAny(text, "“”„‘’\u00a0"):
		cure = `use plain " quotes and plain spaces, not those of a word processor`
	case strings.Contains(text, `\`):
		cure = `put a path with backslashes in single quotes, as in 'C:\data'`
	}
	return &setting.Error{Reason: fmt.Sprintf("%s line %d: `%s` is not valid TOML (%s): %s", name, row, shorten(text), problem, cure)}
}

// plainText turns a file as any editor saves it into UTF-8 with line feeds. Bytes of
// a legacy code page become U+FFFD, which is harmless in a comment and refused in a value.
func plainText(data []byte) []byte {
	if decoded, err := io.ReadAll(textfile.NewReader(bytes.NewReader(data))); err == nil {
		data = decoded
	}
	text := strings.TrimLeft(strings.ToValidUTF8(string(data), string(utf8.RuneError)), "\ufeff")
	text = strings.TrimRight(text, "\x1a") // the end-of-file mark of DOS tools
	return []byte(strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n"))
}
