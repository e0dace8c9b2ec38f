package settings

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"rxd/internal/phy/modem"
	"rxd/internal/settings/setting"
	"rxd/internal/testkit/testenv"
)

func loadText(profile, text string, overrides ...Override) (*Config, error) {
	doc, err := parseDocument("lab.toml", []byte(text))
	if err != nil {
		return nil, err
	}
	return load(profile, doc, overrides)
}

func mustLoad(t testing.TB, profile, text string, overrides ...Override) *Config {
	t.Helper()
	c, err := loadText(profile, text, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// sameValues compares configs without regard to where their values came from.
func sameValues(a, b Config) bool {
	a.origins, a.changed, b.origins, b.changed = nil, nil, nil, nil
	return reflect.DeepEqual(a, b)
}

func TestPrintedProfilesAreCompleteAndLoadTheSame(t *testing.T) {
	unused := (&Config{}).setters()
	for _, name := range Profiles() {
		text, err := Text(name)
		if err != nil {
			t.Fatal(err)
		}
		builtIn, printed := mustLoad(t, name, ""), mustLoad(t, "", text)
		if !sameValues(*builtIn, *printed) {
			t.Errorf("%s printed loads as\n%+v, want\n%+v", name, printed, builtIn)
		}
		for key := range builtIn.origins {
			if delete(unused, key); !printed.Given(key) || printed.Changed(key) {
				t.Errorf("%s printed: %s is missing or differs", name, key)
			}
		}
	}
	if len(unused) > 0 {
		t.Errorf("no profile has the keys %v", slices.Sorted(maps.Keys(unused)))
	}
}

// A field that is added to these structs must get a key.
func TestEveryModemAndExperimentFieldHasAKey(t *testing.T) {
	c := mustLoad(t, "oprfb", "")
	for table, fields := range map[string]reflect.Type{
		"allocation": reflect.TypeOf(c.Modem.Allocation), "pilots": reflect.TypeOf(c.Modem.Pilots),
		"receiver": reflect.TypeOf(c.Modem.Receiver), "sim": reflect.TypeOf(c.Sim.System),
	} {
		for field := range fields.Fields() {
			refusal, _ := errors.AsType[*setting.Error](c.Refuse("", table+"."+field.Name))
			if refusal.Field == "" && field.Name != "Prototype" && field.Name != "Selective" { // bank.taps and source.keep_interference
				t.Errorf("[%s] has no key for %s", table, field.Name)
			}
		}
	}
}

func TestDefaultProfileIsTheModemsDefault(t *testing.T) {
	if got, want := mustLoad(t, "", "").Modem, modem.Defaults(); !reflect.DeepEqual(got, want) {
		t.Errorf("the profile has\n%+v, but modem.Defaults\n%+v", got, want)
	}
}

func TestFlagsBeatTheFileWhichBeatsTheProfile(t *testing.T) {
	const text = `profile = "oprfb-uplink"
pilots.groups = 0x3
source = { freq = "433.92 MHz", duration = 1.5 }
[allocation]
sizes = [
  10, 20, # the rest follow
  12, 10,
]
[radio]
gain = 10
`
	c := mustLoad(t, "", text, Override{Key: "radio.gain", Value: "AUTO"}, Override{Key: "loopback.taps", Value: "1,0.5-0.25j"})
	a := c.Modem.Allocation
	if c.Profile != "oprfb-uplink" || c.Waveform != "oprfb" || a.Users != 4 || !slices.Equal(a.Sizes, []int{10, 20, 12, 10}) ||
		c.Modem.Pilots.Groups != 3 || c.Source.FreqHz != 433920000 || c.Source.Duration != 1500*time.Millisecond ||
		c.Radio.GainDB != nil || !slices.Equal(c.Loopback.Taps, []complex128{1, 0.5 - 0.25i}) {
		t.Errorf("got %+v", c)
	}
	if c := mustLoad(t, "OFDM", text); c.Profile != "ofdm" || c.Bank.Prefix != 16 || c.Modem.Pilots.Groups != 3 {
		t.Errorf("with --profile: got %+v", c)
	}
}

func TestRefusalsNameKeyLineAndWhatIsAllowed(t *testing.T) {
	for text, want := range map[string]string{
		"\n[pilots]\ngrups = 2":                  "lab.toml line 3: pilots.grups = 2: unknown key; [pilots] has groups, nulls,",
		"gain = 3":                               "gain belongs in [radio] or [tx]",
		"[source]\nprofile = 'ofdm'":             "profile belongs at the top of the file",
		"\n\n[radios]":                           "line 3: unknown section [radios]; the top level has profile, rate, [allocation],",
		"[[radio]]":                              "line 1: [[radio]] starts a list",
		"#\nprofile = 'gsm'":                     `line 2: profile = "gsm": no such profile; must be one of oprfb, gnuradio,`,
		"profile = 'base/modem'":                 "no such profile",
		"profile = 'wifi'\n[bank]\nsubbands = 8": "line 3: bank.subbands = 8: the profile wifi has no such setting",
		"receiver.workers = 1.5":                 `must be a whole number from 1 to 64, or "auto"`,
		"rate = nan":                             "must be from 1k to 1G",
		"rate = '2,4M'":                          "must be from 1k to 1G",
		"rate = [1e6]":                           "rate = [1e6]: must be",
		"rate = 2.4M":                            "line 1: `rate = 2.4M` is not valid TOML",
		"rate = 1e6\nrate = 2e6":                 "line 2: `rate = 2e6` is not valid TOML",
		"payload.mod = 'qam'":                    "must be one of bpsk, qpsk,",
		"source.loop = 'maybe'":                  "must be true or false",
		"source.duration = '-1s'":                "must be a time from 0",
		"source.name = ['a']":                    "must be text in quotes",
		"source.name = 'caf\xe9.cu8'":            "saved as UTF-8",
		`source.name = "C:\data\x.cu8"`:          "single quotes",
		"source.name = “x”":                      `plain " quotes`,
		"pilots.nulls = [1, 'x']":                "each a whole number",
		"pilots.nulls = [[1]]":                   "each a whole number",
		"\"\\u001b[2J\" = 1":                     "line 1: ?[2J = 1",
	} {
		_, err := loadText("", text)
		if _, ok := errors.AsType[*setting.Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}

func TestRefuseBlamesWhatTheUserChanged(t *testing.T) {
	c := mustLoad(t, "", "[receiver]\npasses = 2\nmax_cfo = 99", Override{"source.rate", "5M", "--rate "})
	for want, keys := range map[string][]string{
		"lab.toml line 3: receiver.max_cfo = 99: no": {"Receiver.Passes", "Receiver.MaxCFO"},
		"--rate 5M: no": {"source.rate"},
		"pilots.groups = 1, as in the profile oprfb: no": {"Pilots.Groups"},
	} {
		if got := c.Refuse("no", keys...).Error(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestFilesFromWindowsReadTheSame(t *testing.T) {
	const text = "# Büro\n[source]\nname = '''\nair.cu8'''\nfreq = \"915M\"\n"
	want := mustLoad(t, "", text)
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with BOM": unicode.UTF8BOM, "code page": charmap.Windows1252,
		"UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		save := func(text string) string {
			saved, err := e.NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
			if err != nil {
				t.Fatal(err)
			}
			return saved
		}
		if got := mustLoad(t, "", save(text)); !sameValues(*got, *want) {
			t.Errorf("%s: source %+v, want %+v", name, got.Source, want.Source)
		}
		if _, err := loadText("", save(text+"frequency = 1\n")); err == nil || !strings.Contains(err.Error(), "line 6") {
			t.Errorf("%s: error %v, want one on line 6", name, err)
		}
	}
}

func TestLoadFromDisk(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "lab.toml")
	write := func(text string) {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	write(`bank.taps = "own/m64.taps"`)
	if c, err := Load("", path, nil); err != nil || c.Bank.Taps != filepath.Join(dir, "own/m64.taps") {
		t.Errorf("taps from the file: %v, %v; want a path beside it", c, err)
	}
	if c, err := Load("", path, []Override{{Key: "bank.taps", Value: "here.taps"}}); err != nil || c.Bank.Taps != "here.taps" {
		t.Errorf("taps from a flag: %v, %v; want the path as given", c, err)
	}
	write(strings.Repeat("#", maxFileBytes+1))
	for path, want := range map[string]string{path: "256 KiB", dir: "cannot read", path + "x": "cannot read"} {
		if _, err := Load("", path, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", path, err, want)
		}
	}
}

func TestParseHz(t *testing.T) {
	for text, want := range map[string]float64{
		"2400000": 2.4e6, "2.4e6": 2.4e6, "2.4M": 2.4e6, "2400k": 2.4e6, "915MHz": 915e6,
		"2.4 Msps": 2.4e6, "2.437GHz": 2437e6, "-250K": -250e3, "433.92m": 433920000, "50Hz": 50,
	} {
		if got, ok := parseHz(strings.ToLower(text)); !ok || got != want {
			t.Errorf("%s is %v, %v; want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "m", "hz", "inf", "1e999", "2.4mm", "2,4m", "1 2"} {
		if got, ok := parseHz(text); ok {
			t.Errorf("%q is taken as %v", text, got)
		}
	}
	testenv.Property(t, func(t *rapid.T) {
		hz := float64(rapid.Int64Range(-999e9, 999e9).Draw(t, "hz"))
		if got, ok := parseHz(strings.ToLower(FormatHz(hz))); !ok || got != hz {
			t.Fatalf("%v is written %s, which reads as %v", hz, FormatHz(hz), got)
		}
	})
}

func FuzzConfig(f *testing.F) {
	f.Add("profile = 'ofdm'\n[loopback]\ntaps = [1, '2j']\nsnr_db = 'none'", "source.duration", "3s")
	f.Add("\xff\xfer\x00=\x001\x00", "rate", "2.4MHz")
	f.Add("a = {b = {c = [[{d = 1}]]}}\n[x.'y.z']\n'' = 1979-05-27", "pilots.nulls", "[1, 2]")
	f.Fuzz(func(t *testing.T, text, key, flag string) {
		_, err := loadText("", text, Override{key, flag, "--set "})
		if _, ok := errors.AsType[*setting.Error](err); err != nil && (!ok || strings.ContainsAny(err.Error(), "\n\x1b") || len(err.Error()) > 3000) {
			t.Fatalf("the error is no *setting.Error of one short line: %q", err)
		}
	})
}

func BenchmarkLoad(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		mustLoad(b, "", "")
	}
}

func TestManualListsEveryKey(t *testing.T) {
	page, err := os.ReadFile("../../docs/settings.md")
	if err != nil {
		t.Fatal(err)
	}
	for key := range (&Config{}).setters() {
		if _, name := splitKey(key); !strings.Contains(string(page), "`"+name+"`") {
			t.Errorf("docs/settings.md lacks %s", key)
		}
	}
}
