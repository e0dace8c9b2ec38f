package settings

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"rxd/configs"
)

const (
	// DefaultProfile is the profile in use when none is named.
	DefaultProfile = "oprfb"

	profileKey = "profile"
	rateKey    = "rate"
	partPrefix = "base/"
)

// Profiles returns the names of the built-in profiles, the default first.
func Profiles() []string {
	files, _ := fs.Glob(configs.Files, "*.toml") // fails only on a malformed pattern
	names := []string{DefaultProfile}
	for _, file := range files {
		if name := strings.TrimSuffix(file, ".toml"); name != DefaultProfile {
			names = append(names, name)
		}
	}
	slices.Sort(names[1:])
	return names
}

// layers returns the documents that make up a profile, its own first.
func layers(chosen *assignment) ([]*document, error) {
	choice := oneOf(Profiles()...)
	name, ok := choice.parse(chosen.value)
	if !ok {
		return nil, chosen.refuse("no such profile; must be " + choice.allowed)
	}
	var docs []*document
	for {
		data, err := configs.Files.ReadFile(name + ".toml")
		if err != nil {
			return nil, err
		}
		doc, err := parseDocument(name, data)
		if err != nil {
			return nil, err
		}
		if docs = append(docs, doc); doc.base == nil {
			return docs, nil
		}
		name = doc.base.value.text
	}
}

// Text returns a profile as one commented TOML file with every setting, which Load
// accepts. Its first line is a comment that sums the profile up.
func Text(profile string) (string, error) {
	docs, err := layers(&assignment{key: profileKey, value: value{text: profile}, flag: "profile "})
	if err != nil {
		return "", err
	}
	// A key is explained where it is first set. A later layer replaces its value, and
	// may add a remark.
	type entry struct{ comment, line string }
	entries, headers := map[string]entry{}, map[string]string{}
	var order []string
	for _, doc := range slices.Backward(docs) {
		var added []string
		for _, a := range doc.sets {
			e, known := entries[a.key]
			entries[a.key] = entry{e.comment + doc.commentAbove(a.line), doc.lines[a.line-1]}
			if !known {
				added = append(added, a.key)
			}
		}
		order = append(added, order...)
		for table, line := range doc.tables {
			headers[table] += doc.commentAbove(line)
		}
	}
	tables := []string{""}
	for _, key := range order {
		if table, _ := splitKey(key); !slices.Contains(tables, table) {
			tables = append(tables, table)
		}
	}

	var out strings.Builder
	fmt.Fprintf(&out, "%s\n# The profile that this file builds on. Keys left out keep that profile's values.\n%s = %q\n",
		docs[0].commentAbove(docs[0].base.line), profileKey, docs[0].name)
	for _, table := range tables {
		if table != "" {
			fmt.Fprintf(&out, "\n%s[%s]\n", headers[table], table)
		}
		for _, key := range order {
			if t, _ := splitKey(key); t == table {
				fmt.Fprintf(&out, "%s%s\n", entries[key].comment, entries[key].line)
			}
		}
	}
	return out.String(), nil
}

// commentAbove returns the comment lines that end just above a line.
func (d *document) commentAbove(line int) string {
	comment := ""
	for i := line - 2; i >= 0 && strings.HasPrefix(d.lines[i], "#"); i-- {
		comment = d.lines[i] + "\n" + comment
	}
	return comment
}

// splitKey parts a dotted key into its table, which may be empty, and its name.
func splitKey(key string) (table, name string) {
	i := strings.LastIndex(key, ".")
	return key[:max(i, 0)], key[i+1:]
}
