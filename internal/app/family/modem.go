package family

import (
	"errors"
	"fmt"
	"os"

	"rxd/filterbank"
	"rxd/internal/phy/modem"
	"rxd/internal/settings"
	"rxd/internal/settings/setting"
	"rxd/pipeline/burst"
)

// modemOn builds rxd's own modem on a bank.
func modemOn(newBank func(*settings.Config) (filterbank.Bank, error)) func(*settings.Config) (burst.Waveform, error) {
	return func(c *settings.Config) (burst.Waveform, error) {
		if err := CheckSubbands(c); err != nil {
			return nil, err
		}
		if c.Modem.Allocation.Fill != 0 && (c.Changed("allocation.lowest") || c.Changed("allocation.highest")) {
			return nil, c.Refuse("it replaces allocation.lowest and allocation.highest: set it or them", "allocation.fill")
		}
		bank, err := newBank(c)
		if err != nil {
			return nil, err
		}
		return newModem(c, bank)
	}
}

func newModem(c *settings.Config, bank filterbank.Bank) (burst.Waveform, error) {
	s := c.Modem
	s.Receiver.Selective = c.Source.KeepInterference
	w, err := modem.New(bank, s)
	if refusal, ok := errors.AsType[*setting.Error](err); ok {
		if keepsBounds(c) && c.Changed("bank.subbands") && refusal.Field == "Allocation.Lowest" {
			refusal.Reason += ", or " + fillAdvice
		}
		return nil, c.Refuse(refusal.Reason, refusal.Field)
	}
	return w, err
}

// CheckSubbands refuses a bank.subbands that no modem can have.
func CheckSubbands(c *settings.Config) error {
	if refusal, ok := errors.AsType[*setting.Error](modem.CheckSubbands(c.Bank.Subbands)); ok {
		return c.Refuse(refusal.Reason, "bank.subbands")
	}
	return nil
}

// The profiles' bounds are meant for a bank of profileSubbands, and fillAdvice scales them.
const (
	profileSubbands = 64
	fillAdvice      = "set allocation.fill=0.8125 to scale the allocation with the bank"
)

func keepsBounds(c *settings.Config) bool {
	return c.Modem.Allocation.Fill == 0 && !c.Changed("allocation.lowest") && !c.Changed("allocation.highest")
}

// UnscaledAllocation returns a warning if c has a larger bank than its profile, but the same
// subbands in use. Otherwise it returns nil.
func UnscaledAllocation(c *settings.Config) error {
	if c.Bank.Subbands <= profileSubbands || !keepsBounds(c) {
		return nil
	}
	a := c.Modem.Allocation
	return c.Refuse(fmt.Sprintf("only subbands %d to %d are in use, %.0f%% of the band: at both ends of the link, %s",
		a.Lowest, a.Highest, 100*float64(a.Highest-a.Lowest+1)/float64(c.Bank.Subbands), fillAdvice), "bank.subbands")
}

// bankKeys share the blame for an impossible bank.
var bankKeys = []string{"bank.subbands", "bank.upsampling", "bank.length", "bank.taps"}

// BlameBank names the likeliest of bankKeys.
func BlameBank(c *settings.Config, err error) error {
	if err == nil {
		return nil
	}
	first := "bank.length"
	if c.Bank.Upsampling <= c.Bank.Subbands {
		first = "bank.upsampling"
	} else if c.Bank.Taps != "" {
		first = "bank.taps"
	}
	return c.Blame(err, append([]string{first}, bankKeys...)...)
}

func oprfbBank(c *settings.Config) (filterbank.Bank, error) {
	if c.Changed("bank") {
		// A design takes seconds: first try the other settings on a bank that needs none.
		standIn, err := filterbank.NewOFDM(c.Bank.Subbands, 0)
		if err != nil {
			return nil, BlameBank(c, err)
		}
		unhooked := *c
		unhooked.Modem.Hooks = modem.Hooks{}
		if _, err := newModem(&unhooked, standIn); err != nil {
			return nil, err
		}
	}
	taps, err := OPRFBPrototype(c)
	if err != nil {
		return nil, err
	}
	bank, err := filterbank.NewOPRFB(c.Bank.Subbands, c.Bank.Upsampling, taps)
	return bank, BlameBank(c, err)
}

// OPRFBPrototype returns the taps of c's file, or else those built in or designed for its sizes.
func OPRFBPrototype(c *settings.Config) ([]float64, error) {
	b := c.Bank
	if b.CarriedTaps != nil {
		return b.CarriedTaps, nil
	}
	if b.Taps == "" {
		taps, err := filterbank.Prototype(b.Subbands, b.Upsampling, b.Length)
		return taps, BlameBank(c, err)
	}
	f, err := os.Open(b.Taps)
	if err != nil {
		return nil, c.Refuse(fmt.Sprintf("%v: correct the path, or make the file with `rxd design`", err), "bank.taps")
	}
	defer func() { _ = f.Close() }() // it was only read
	taps, err := filterbank.ReadTaps(f)
	if err == nil && c.Changed("bank.length") && len(taps) != b.Length {
		err = fmt.Errorf("the file has %d taps, but bank.length is %d: correct or remove that", len(taps), b.Length)
	}
	return taps, c.Blame(err, "bank.taps")
}

func ofdmBank(c *settings.Config) (filterbank.Bank, error) {
	bank, err := filterbank.NewOFDM(c.Bank.Subbands, c.Bank.Prefix)
	return bank, c.Blame(err, "bank.prefix", "bank.subbands")
}

func oqamBank(c *settings.Config) (filterbank.Bank, error) {
	bank, err := filterbank.NewOQAM(c.Bank.Subbands, c.Bank.Overlap)
	return bank, c.Blame(err, "bank.subbands", "bank.overlap")
}

func oqamPrototype(c *settings.Config) ([]float64, error) {
	taps, err := filterbank.OQAMPrototype(c.Bank.Subbands, c.Bank.Overlap)
	return taps, c.Blame(err, "bank.subbands", "bank.overlap")
}
