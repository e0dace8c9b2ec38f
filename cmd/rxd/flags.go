package main

import (
	"cmp"
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"rxd/internal/app"
	"rxd/internal/dsp/fec"
	"rxd/internal/settings"
	"rxd/radio"
)

// Other radio tools' names for flags hold in every command: shorthands are those of rtl_sdr
// and rx_sdr, and aliases those of UHD's, osmocom's and SoapySDR's programs.
var (
	shorthands = map[string]string{"freq": "f", "rate": "s", "gain": "g", "ppm": "p"}
	aliases    = map[string]string{
		"frequency": "freq", "center-freq": "freq", "sample-rate": "rate", "samplerate": "rate", "samp-rate": "rate",
		"freq-corr": "ppm", "modulation": "mod",
	}
)

// flagName returns the name by which a flag is declared.
func flagName(_ *pflag.FlagSet, typed string) pflag.NormalizedName {
	name := strings.ReplaceAll(typed, "_", "-")
	return pflag.NormalizedName(cmp.Or(aliases[name], name))
}

// A binder declares a command's flags. Most set a key of the config, which checks them.
type binder struct {
	cmd *cobra.Command
	app *app.App
}

func bind(cmd *cobra.Command, a *app.App) binder {
	cmd.Flags().SortFlags = false
	if cmd.ValidArgs == nil {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	return binder{cmd, a}
}

// settings declares the flags that choose a profile and change any of its keys.
func (b binder) settings() {
	flags := b.cmd.Flags()
	flags.StringVar(&b.app.Profile, "profile", "", "the waveform's `NAME`: "+strings.Join(settings.Profiles(), ", ")+" (default "+settings.DefaultProfile+")")
	b.complete("profile", cobra.ShellCompDirectiveNoFileComp, settings.Profiles()...)
	flags.StringVar(&b.app.ConfigPath, "config", "", "a TOML `FILE` of settings, such as 'rxd profiles NAME' prints")
	b.complete("config", cobra.ShellCompDirectiveFilterFileExt, "toml")
	flags.Func("set", "any setting of a config, as `KEY=VALUE`; may be repeated", func(text string) error {
		key, value, ok := strings.Cut(text, "=")
		if !ok {
			return errors.New("write KEY=VALUE, such as loopback.snr_db=10")
		}
		key = strings.TrimSpace(key)
		b.app.Overrides = append(b.app.Overrides, settings.Override{Key: key, Value: strings.Trim(value, `"`), Flag: "--set " + key + "="})
		return nil
	})
	b.complete("set", cobra.ShellCompDirectiveNoFileComp)
}

func (b binder) output() {
	b.value("output", "output.format", "the `FORM` of results: json or text (default: text on a terminal)", "json", "text")
}

// file declares a flag whose value may be a path, or one of the choices.
func (b binder) file(name, key, usage string, choices ...string) {
	b.declare(name, key, usage)
	if len(choices) > 0 {
		b.complete(name, cobra.ShellCompDirectiveDefault, choices...)
	}
}

// value declares a flag with a value; a shell offers the choices.
func (b binder) value(name, key, usage string, choices ...string) {
	b.declare(name, key, usage)
	b.complete(name, cobra.ShellCompDirectiveNoFileComp, choices...)
}

// toggle declares a flag that is true unless it is given as --name=false.
func (b binder) toggle(name, key, usage string) {
	flag := b.cmd.Flags().VarPF(&override{app: b.app, key: key, flag: "--" + name + "=", kind: "bool"}, name, "", usage)
	flag.NoOptDefVal = "true"
}

func (b binder) declare(name, key, usage string) {
	b.cmd.Flags().VarP(&override{app: b.app, key: key, flag: "--" + name + " ", kind: "string"}, name, shorthands[name], usage)
}

// complete tells a shell what to offer as the value of a flag.
func (b binder) complete(name string, directive cobra.ShellCompDirective, choices ...string) {
	if err := b.cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, directive)); err != nil {
		panic(err) // the flag was not declared
	}
}

// An override is a flag's value, passed on as text.
type override struct {
	app             *app.App
	key, flag, kind string
}

func (*override) String() string { return "" }
func (o *override) Type() string { return o.kind }

func (o *override) Set(text string) error {
	o.app.Overrides = append(o.app.Overrides, settings.Override{Key: o.key, Value: text, Flag: o.flag})
	return nil
}

var (
	formats = radio.FormatNames()
	mods    = []string{"bpsk", "qpsk", "16qam", "64qam", "8psk"}
	codes   = fec.Names()
)
