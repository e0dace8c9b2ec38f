package settings

import (
	"reflect"
	"slices"
	"testing"
)

func TestKeptSettingsComeBack(t *testing.T) {
	const config = "rate = '1 MHz'\n[allocation]\nunused = []\nusers = 2\nsizes = [20, 30]\n[output]\nsymbols = 'a.cf32'\n[receiver]\nworkers = 3\npasses = 2"
	recorded, err := loadText("ofdm", config, Override{Key: "pilots.nulls", Value: "-3, 5"}, Override{Key: "bank.prefix", Value: " 8"})
	if err != nil {
		t.Fatal(err)
	}
	const want = "allocation.sizes=[20,30] allocation.unused=[] allocation.users=2 bank.prefix=8 pilots.nulls=[-3,5] rate=1000000"
	if got := recorded.Kept(); got != want {
		t.Fatalf("kept %q, want %q", got, want)
	}
	plain, err := loadText("ofdm", "")
	if err != nil {
		t.Fatal(err)
	}
	replay, err := loadText("ofdm", "", plain.Restore(want)...)
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(replay.Modem, recorded.Modem) || !reflect.DeepEqual(replay.Bank, recorded.Bank) || replay.RateHz != 1e6 || replay.Kept() != want {
		t.Errorf("the replay has %+v, want %+v", replay, recorded)
	}
}

func TestARecordingRestoresOnlyWhatItMayKeep(t *testing.T) {
	c, err := loadText("oprfb", "pilots.groups = 1")
	if err != nil {
		t.Fatal(err)
	}
	got := c.Restore("output.symbols=a output.http=80 bank.taps=b source.name=hackrf pilots.groups=4 pilots.later=1 bank.prefix=8 nonsense pilots.symbols=2")
	if !slices.EqualFunc(got, []string{"pilots.symbols"}, func(o Override, key string) bool { return o.Key == key }) {
		t.Errorf("restored %v, want only pilots.symbols", got)
	}
}
