package settings

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"rxd/internal/settings/setting"
)

// An Override is a setting from the command line.
type Override struct {
	Key, Value string
	// Flag is what the user typed ahead of Value, such as "--rate ".
	Flag string
}

func (o Override) assignment() assignment {
	return assignment{key: o.Key, value: value{text: o.Value}, flag: cmp.Or(o.Flag, o.Key+"=")}
}

// Load reads a profile, then the config file at path, then the overrides. Either name
// may be empty: the profile is then the one that the file names, or DefaultProfile.
// Whatever the user can mend is a *setting.Error.
func Load(profile, path string, overrides []Override) (*Config, error) {
	user := &document{}
	if path != "" {
		var err error
		if user, err = readDocument(path); err != nil {
			return nil, err
		}
	}
	return load(profile, user, overrides)
}

func load(profile string, user *document, overrides []Override) (*Config, error) {
	chosen := user.base
	if profile != "" || chosen == nil {
		chosen = &assignment{key: profileKey, value: value{text: cmp.Or(profile, DefaultProfile)}, flag: "--profile "}
	}
	docs, err := layers(chosen)
	if err != nil {
		return nil, err
	}
	c := &Config{Profile: docs[0].name, origins: map[string]assignment{}, changed: map[string]bool{}}
	if profile != "" || user.base != nil {
		c.changed[profileKey] = true
	}
	setters := c.setters()
	apply := func(a assignment) error { return c.apply(setters[a.key], a) }
	for _, doc := range slices.Backward(docs) {
		if c.Waveform == "" && !strings.HasPrefix(doc.name, partPrefix) {
			c.Waveform = doc.name
		}
		for _, a := range doc.sets {
			a.file = ""
			if err := apply(a); err != nil {
				return nil, fmt.Errorf("built-in profile %s: %w", doc.name, err)
			}
		}
	}

	builtIn, sets := maps.Clone(c.origins), slices.Clone(user.sets)
	for _, o := range overrides {
		sets = append(sets, o.assignment())
	}
	// The rate goes first, since a gap may be given as a time.
	slices.SortStableFunc(sets, func(a, b assignment) int { return cmp.Compare(rank(a), rank(b)) })
	for _, a := range sets {
		if _, known := c.origins[a.key]; !known {
			if setters[a.key] != nil {
				return nil, a.refuse(fmt.Sprintf("the profile %s has no such setting; remove it, or choose another profile", c.Profile))
			}
			return nil, a.refuse("unknown key; " + c.suggest(a.key))
		}
		if err := apply(a); err != nil {
			return nil, err
		}
		c.changed[a.key] = !a.value.equal(builtIn[a.key].value)
	}
	for _, table := range slices.Sorted(maps.Keys(user.tables)) {
		if tables := namesIn(slices.Collect(maps.Keys(setters)), ""); !slices.Contains(tables, "["+table+"]") {
			return nil, &setting.Error{Reason: fmt.Sprintf("%s line %d: unknown section [%s]; %s", user.name, user.tables[table], shorten(table), c.suggest(""))}
		}
	}
	if file := c.origins["bank.taps"].file; file != "" && c.Bank.Taps != "" && !filepath.IsAbs(c.Bank.Taps) {
		c.Bank.Taps = filepath.Join(filepath.Dir(file), c.Bank.Taps)
	}
	return c, nil
}

func rank(a assignment) int {
	if a.key == rateKey {
		return 0
	}
	return 1
}

func (c *Config) apply(set setter, a assignment) error {
	if allowed, ok := set(a.value); !ok {
		return a.refuse("must be " + allowed)
	}
	c.origins[a.key] = a
	return nil
}

// With returns a copy of c with other values for some of its keys, but never for the rate.
func (c *Config) With(overrides ...Override) (*Config, error) {
	next := *c
	next.origins, next.changed = maps.Clone(c.origins), maps.Clone(c.changed)
	setters := next.setters()
	for _, o := range overrides {
		a := o.assignment()
		if _, known := c.origins[a.key]; !known || a.key == rateKey {
			return nil, a.refuse("this cannot be changed")
		}
		if err := next.apply(setters[a.key], a); err != nil {
			return nil, err
		}
		next.changed[a.key] = true
	}
	return &next, nil
}

// suggest says what may stand in place of an unknown key.
func (c *Config) suggest(unknown string) string {
	keys := slices.Sorted(maps.Keys(c.origins))
	table, name := splitKey(unknown)
	var elsewhere, longer []string
	for _, key := range append(keys, profileKey) {
		if t, n := splitKey(key); squash(n) == squash(name) && t != table {
			elsewhere = append(elsewhere, "["+t+"]")
		} else if (table == "" || t == table) && strings.HasPrefix(n, strings.ToLower(name)+"_") { // as when the unit is left out
			longer = append(longer, key)
		}
	}
	hint := ""
	if len(elsewhere) > 0 {
		hint = fmt.Sprintf("%s belongs in %s; ", shorten(name), strings.Join(elsewhere, " or "))
		hint = strings.NewReplacer("in []", "at the top of the file", "[]", "at the top").Replace(hint)
	} else if len(longer) > 0 {
		hint = "try " + strings.Join(longer, " or ") + "; "
	}
	if names := namesIn(keys, table); table != "" && len(names) > 0 {
		return fmt.Sprintf("%s[%s] has %s", hint, table, strings.Join(names, ", "))
	}
	return fmt.Sprintf("%sthe top level has %s, %s", hint, profileKey, strings.Join(namesIn(keys, ""), ", "))
}

// namesIn lists a table's keys and then, in brackets, the tables just below it.
func namesIn(keys []string, table string) []string {
	var names, tables []string
	for _, key := range keys {
		switch t, name := splitKey(key); {
		case t == table:
			names = append(names, name)
		case table == "":
			tables = append(tables, "["+t+"]")
		}
	}
	slices.Sort(names)
	slices.Sort(tables)
	return append(names, slices.Compact(tables)...)
}

// squash makes "Receiver.MaxCFO" and "receiver.max_cfo" the same, and "16-QAM" and "16qam".
func squash(name string) string {
	return separators.Replace(strings.ToLower(name))
}

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

// Values returns every setting as --set takes it.
func (c *Config) Values() map[string]string {
	values := map[string]string{}
	for key, a := range c.origins {
		if values[key] = a.value.text; a.value.list != nil {
			values[key] = a.value.compact()
		}
	}
	return values
}

// Given reports whether the config file or a flag set a key, to whatever value.
func (c *Config) Given(key string) bool {
	_, given := c.changed[key]
	return given
}

// Changed reports whether the config file or a flag gave a key another value than the
// profile does. A table's name stands for all its keys, and "profile" for naming one.
// The keys in except do not count.
func (c *Config) Changed(key string, except ...string) bool {
	for k, changed := range c.changed {
		if changed && (k == key || strings.HasPrefix(k, key+".")) && !slices.Contains(except, k) {
			return true
		}
	}
	return false
}

// Refuse returns the *setting.Error for a problem that other code has found with a setting.
// Where several keys share the blame, it names the first of them that the user changed.
// A key may be spelled as the Go field that it sets, such as "Receiver.MaxCFO".
func (c *Config) Refuse(problem string, keys ...string) error {
	var blamed []assignment
	for _, wanted := range keys {
		for key, a := range c.origins {
			if squash(key) == squash(wanted) {
				blamed = append(blamed, a)
			}
		}
	}
	if len(blamed) == 0 {
		return &setting.Error{Reason: fmt.Sprintf("%s: %s", strings.Join(keys, ", "), problem)}
	}
	a := blamed[max(0, slices.IndexFunc(blamed, func(a assignment) bool { return c.changed[a.key] }))]
	if a.file == "" && a.flag == "" {
		return &setting.Error{Field: a.key, Reason: fmt.Sprintf("%s = %s, as in the profile %s: %s", a.key, a.value, c.Profile, problem)}
	}
	return a.refuse(problem)
}

// Blame turns another package's refusal of a setting, if err is one, into that of a key.
func (c *Config) Blame(err error, keys ...string) error {
	if err == nil {
		return nil
	}
	return c.Refuse(err.Error(), keys...)
}
