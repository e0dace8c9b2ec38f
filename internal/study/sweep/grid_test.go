package sweep

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func gridOf(t testing.TB, vary ...string) Grid {
	t.Helper()
	var axes []Axis
	for _, text := range vary {
		a, err := ParseAxis(text)
		must(t, err)
		axes = append(axes, a)
	}
	g, err := NewGrid(axes...)
	must(t, err)
	return g
}

func TestValuesOfAnAxis(t *testing.T) {
	for list, want := range map[string]struct {
		values  string
		numbers []float64
	}{
		"joint, flat":         {"joint flat", nil},
		"-6:6:4":              {"-6 -2 2 6", []float64{-6, -2, 2, 6}},
		"-0.3:0.1:0.1":        {"-0.3 -0.2 -0.1 0 0.1", []float64{-0.3, -0.2, -0.1, 0, 0.1}},
		"10:0:4":              {"10 6 2", []float64{10, 6, 2}},
		"433.9M:434MHz:50k":   {"433900000 433950000 434000000", []float64{433.9e6, 433.95e6, 434e6}},
		"0:2ms:1ms":           {"0s 0.001s 0.002s", []float64{0, 0.001, 0.002}},
		"-250k,1M":            {"-250k 1M", []float64{-250e3, 1e6}},
		"none,0:10dB:10":      {"none 0 10", nil},
		"2400,10ms":           {"2400 10ms", nil},
		"1m,2m":               {"1m 2m", nil},
		"1/2,3/4":             {"1/2 3/4", nil},
		"[1],[1,0,0.5j]":      {"[1] [1,0,0.5j]", nil},
		"rtl_tcp://pi:1234,b": {"rtl_tcp://pi:1234 b", nil},
	} {
		a := gridOf(t, "key="+list)[0]
		if strings.Join(a.Values, " ") != want.values || !slices.Equal(a.numbers, want.numbers) {
			t.Errorf("%s: %q and %v, want %+v", list, a.Values, a.numbers, want)
		}
	}
}

func TestRefusedAxes(t *testing.T) {
	for text, want := range map[string]string{
		"gain": "KEY=VALUES", "=1": "KEY=VALUES", "a=1,,2": "empty", "a=0:40": "from:to:step", "a=0:1ms:1": "from:to:step",
		"a=0:1:0": "step is 0", "a=0:4:40": "step last", "a=0:1e300:1e-300": "too many", "a=0:1:1e-9": "at most 10000", "a=0:9999:1,5": "10001 points",
	} {
		if _, err := ParseAxis(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", text, err, want)
		}
	}
	a, b := gridOf(t, "a=1:5000:1")[0], gridOf(t, "b=1:3:1")[0]
	for want, axes := range map[string][]Axis{"15000 points": {a, b}, "twice": {b, b}} {
		if _, err := NewGrid(axes...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestARangeHasBothEnds(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		from, step, n := rapid.IntRange(-9999, 9999).Draw(t, "from"), rapid.IntRange(1, 999).Draw(t, "step"), rapid.IntRange(0, 200).Draw(t, "n")
		a, err := ParseAxis(fmt.Sprintf("a=%de-2:%de-2:%de-2", from, from+n*step, step))
		if err != nil || len(a.numbers) != n+1 {
			t.Fatalf("%v, %v", a.Values, err)
		}
		for i, x := range a.numbers {
			if x != float64(from+i*step)/100 {
				t.Fatalf("value %d is %s", i, a.Values[i])
			}
		}
	})
}

func TestTheLastAxisChangesFastest(t *testing.T) {
	g := gridOf(t, "a=1,2", "b=x,y,z")
	var got []string
	for point := range g.Len() {
		got = append(got, g.Value(point, 0)+g.Value(point, 1))
	}
	if strings.Join(got, " ") != "1x 1y 1z 2x 2y 2z" {
		t.Errorf("the points are %v", got)
	}
}

func FuzzAxis(f *testing.F) {
	f.Add("a=0:1e3k:.5M,[1,2],3ms")
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := ParseAxis(text); err == nil && (len(a.Values) == 0 || len(a.Values) > MaxPoints || a.numbers != nil && len(a.numbers) != len(a.Values)) {
			t.Fatalf("%d values and %d numbers", len(a.Values), len(a.numbers))
		}
	})
}
