package modem

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"rxd/filterbank"
	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/ldpc"
	"rxd/internal/dsp/vec"
	"rxd/pipeline/burst"
)

// A specification is docs/burst-format.md written the slow way, for banks of 64 subbands.
type specification struct {
	bank     string
	pilots   Pilots
	subbands []int
	w        []byte
	page     string // for its tables
}

func readSpecification(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile("../../../docs/burst-format.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func coprime(a, b int) bool {
	for d := 2; d <= min(a, b); d++ {
		if a%d == 0 && b%d == 0 {
			return false
		}
	}
	return true
}

func spread(n int) int {
	step := max(1, 21*n/55)
	for !coprime(step, n) {
		step--
	}
	return step
}

func bitsOf(value uint64, count int) (bits []byte) {
	for i := range count {
		bits = append(bits, byte(value>>i&1))
	}
	return bits
}

func (s *specification) known(n, k int) complex128 {
	t := 2 * (n*64 + k + 32)
	return complex(2*float64(s.w[t])-1, 2*float64(s.w[t+1])-1) / math.Sqrt2
}

func (s *specification) symbol(number int, has func(i int) bool) []complex128 {
	symbol := make([]complex128, len(s.subbands))
	for i, k := range s.subbands {
		if has(i) {
			symbol[i] = s.known(number, k)
		}
	}
	return symbol
}

func (s *specification) group() (symbols [][]complex128) {
	width, count := len(s.subbands), s.pilots.Subbands
	var places []int
	for j := range count {
		places = append(places, map[string]int{"A": (width-count)/2 + j, "B": (2*j + 1) * width / (2 * count)}[s.pilots.Scheme])
	}
	for n := range s.pilots.Symbols {
		symbols = append(symbols, s.symbol(1+n, func(i int) bool { return count == 0 || slices.Contains(places, i) }))
	}
	return symbols
}

func (s *specification) ordinary(r int) []complex128 {
	z := s.pilots.Spacing
	return s.symbol(17+r%z, func(i int) bool { return (i+r*spread(z))%z == 0 })
}

func free(symbols ...[]complex128) (places []int) {
	for place, v := range slices.Concat(symbols...) {
		if v == 0 {
			places = append(places, place)
		}
	}
	return places
}

// fill interleaves bits, b to a place, into the first free places of a block.
func (s *specification) fill(block [][]complex128, bits []byte, b int) {
	width, n := len(s.subbands), (len(bits)+b-1)/b
	used, d := free(block...)[:n], 21*len(block)/55
	for !coprime(d*width+spread(width), len(block)*width) {
		d++
	}
	var list []int
	for t := range len(block) * width {
		if place := t * (d*width + spread(width)) % (len(block) * width); slices.Contains(used, place) {
			list = append(list, place)
		}
	}
	words := make([]int, n) // the first bit is the highest
	for i, bit := range bits {
		words[i%n] |= int(bit) << (b - 1 - (i/n+i%n)%b)
	}
	levels := map[int][]float64{1: {-1, 1}, 2: {-1, 1}, 4: {-3, -1, 3, 1}, 6: {-7, -5, -1, -3, 7, 5, 1, 3}}[b]
	for j, place := range list {
		v := complex(levels[words[j]>>(b/2)], levels[words[j]%(1<<(b/2))]) / complex(math.Sqrt(map[int]float64{1: 1, 2: 2, 4: 10, 6: 42}[b]), 0)
		if b == 1 {
			v = complex(real(v), 0) * map[bool]complex128{true: (1 + 1i) / math.Sqrt2, false: 1}[s.bank == "oqam"]
		}
		block[place/width][place%width] = v
	}
}

func (s *specification) header(p burst.Packet) (block [][]complex128) {
	code := slices.Index([]string{"none", "1/2", "2/3", "3/4", "ldpc-1/2", "ldpc-2/3", "ldpc-3/4", "ldpc-5/6"}, p.FEC)
	bits := slices.Concat(bitsOf(uint64(1+code/4), 3), bitsOf(uint64(p.User), 3), bitsOf(uint64(len(p.Payload)-1), 12),
		bitsOf(uint64(slices.Index([]string{"bpsk", "qpsk", "16qam", "64qam"}, p.Mod)), 2),
		bitsOf(uint64(code%4), 2), []byte{1, 0}, bitsOf(uint64(p.Seq), 16))
	crc := uint16(0xffff)
	for _, bit := range bits {
		crc = crc>>1 ^ (crc^uint16(bit))&1*0x8408
	}
	coded := fec.Encode(nil, append(bits, bitsOf(uint64(^crc), 16+6)...), fec.Half)
	for len(block)*len(s.subbands) < 156 {
		block = append(block, make([]complex128, len(s.subbands)))
	}
	bits = nil
	for i := range 2 * len(block) * len(s.subbands) {
		bits = append(bits, coded[i%124]^s.w[i])
	}
	s.fill(block, bits, 2)
	return block
}

// ldpc encodes with the base graph that is printed on the page.
func (s *specification) ldpc(data []byte, name string) []byte {
	_, table, _ := strings.Cut(strings.ReplaceAll(s.page, "\r", ""), "\n"+name+"\n")
	table, _, _ = strings.Cut(table, "\n```")
	rows := strings.Split(table, "\n")
	k, wide, core, z := len(data), 26-len(rows), min(6, len(rows)-1), math.MaxInt
	for a := 8; a <= 31; a++ {
		for j := range 8 {
			if wide*a<<j >= k {
				z = min(z, a<<j)
			}
		}
	}
	x := append(slices.Clone(data), make([]byte, 26*z-k)...)
	add := func(to int, row string, below int) {
		for entry := range strings.FieldsSeq(row) {
			var c, shift int
			if _, err := fmt.Sscanf(entry, "%d:%d", &c, &shift); err == nil && c < below {
				for i := range z {
					x[to*z+i] ^= x[c*z+(i+shift)%z]
				}
			}
		}
	}
	for _, row := range rows[:core] {
		add(wide, row, wide)
	}
	for i, row := range slices.Delete(rows, core-1, core) {
		add(wide+1+i, row, wide+1+i)
	}
	return slices.Concat(x[2*z:k], x[wide*z:][:2*z+max((k*(24-wide)+wide-1)/wide, 8*(24-wide))])
}

func TestLDPCFollowsTheSpecification(t *testing.T) {
	page := readSpecification(t)
	spec, random := specification{page: page}, rand.New(rand.NewPCG(1, 1))
	for rate, name := range []string{"ldpc-1/2", "ldpc-2/3", "ldpc-3/4", "ldpc-5/6"} {
		for _, length := range []int{1, 7, 13, 45, 256, 1500, 3000, 4096} {
			data := make([]byte, 8*(length+4))
			for i := range data {
				data[i] = byte(random.IntN(2))
			}
			if !slices.Equal(new(ldpc.Encoder).Encode(nil, data, ldpc.Rate(rate)), spec.ldpc(data, name)) {
				t.Errorf("%s differs for %d bytes", name, length)
			}
		}
	}
}

func (s *specification) payload(p burst.Packet) (block [][]complex128) {
	var bits []byte
	for _, v := range binary.LittleEndian.AppendUint32(slices.Clone(p.Payload), crc32.ChecksumIEEE(p.Payload)) {
		bits = append(bits, bitsOf(uint64(v), 8)...)
	}
	for n := range bits {
		bits[n] ^= s.w[n]
	}
	if rate, _ := fec.ParseRate(p.FEC); rate.IsLDPC() {
		bits = s.ldpc(bits, p.FEC)
	} else if rate != fec.None {
		bits = fec.Encode(nil, append(bits, 0, 0, 0, 0, 0, 0), rate)
	}
	b := map[string]int{"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}[p.Mod]
	need := func(places int) (r int) {
		for ; places > 0; r++ {
			places -= len(free(s.ordinary(r)))
		}
		return r
	}
	places := (len(bits) + b - 1) / b
	groups := min(s.pilots.Groups-1, need(places))
	ordinary := max(groups, need(places-groups*len(free(s.group()...))))
	for r := range ordinary {
		block = append(block, s.ordinary(r))
		for j := 1; j <= groups; j++ {
			if j*ordinary/groups == r+1 {
				block = append(block, s.group()...)
			}
		}
	}
	s.fill(block, bits, b)
	return block
}

func (s *specification) signal(t *testing.T, p burst.Packet) []complex64 {
	t.Helper()
	hop, centre, fold, pulse := 80, 16, 1, slices.Repeat([]float64{1}, 80)
	var err error
	switch s.bank {
	case "oprfb":
		hop, centre = 72, 0
		pulse, err = filterbank.Prototype(64, 72, 1728)
	case "oqam":
		hop, centre, fold = 32, 127, 2
		pulse, err = filterbank.OQAMPrototype(64, 4)
	}
	if err != nil {
		t.Fatal(err)
	}
	symbols, middle := slices.Concat(s.group(), s.header(p), s.payload(p)), float64(s.pilots.Preamble-1)/2
	columns := (s.pilots.Preamble + len(symbols)) * fold
	x := make([]complex64, (columns-1)*hop+len(pulse))
	for n := range columns {
		for i, k := range s.subbands {
			var a complex128
			quarter := math.Pi / 2 * float64((fold-1)*(k+64+n))
			if symbol := n/fold - s.pilots.Preamble; symbol >= 0 {
				a = symbols[symbol][i] * []complex128{1, -1i}[n%fold]
			} else if !slices.Contains(s.pilots.Nulls, k) {
				time := float64(n)/float64(fold) - float64(fold-1)/4
				a = s.known(0, k) * cmplx.Rect(1, 2*math.Pi*float64(k*(n*hop+centre))/64-quarter+math.Pi/2*(middle-math.Abs(time-middle)))
			}
			if fold == 2 {
				a = complex(real(a), 0)
			}
			for q, f := range pulse {
				x[n*hop+q] += complex64(a * cmplx.Rect(f, quarter+2*math.Pi*float64(k*(q-centre))/64))
			}
		}
	}
	return x
}

func TestTransmitterFollowsTheSpecification(t *testing.T) {
	w := bitsOf(0x28cf, 15)
	for n := range 8000 {
		w = append(w, w[n+1]^w[n])
	}
	page := readSpecification(t)
	eachProfile(t, func(t *testing.T, profile string) {
		for _, tc := range []struct {
			mod, fec    string
			users, user int
			pilots      Pilots
		}{
			{"qpsk", "1/2", 1, 0, Defaults().Pilots},
			{"bpsk", "none", 1, 0, Pilots{Preamble: 3, Nulls: []int{-5, 7}, Groups: 4, Symbols: 2, Subbands: 20, Scheme: "A", Spacing: 7}},
			{"16qam", "2/3", 4, 2, Pilots{Preamble: 9, Groups: 3, Symbols: 2, Subbands: 5, Scheme: "B", Spacing: 13}},
			{"64qam", "3/4", 1, 0, Pilots{Preamble: 5, Groups: 9, Symbols: 1, Subbands: 10, Scheme: "B", Spacing: 26}},
			{"bpsk", "ldpc-1/2", 1, 0, Defaults().Pilots},
			{"qpsk", "ldpc-2/3", 1, 0, Defaults().Pilots},
			{"16qam", "ldpc-3/4", 1, 0, Defaults().Pilots},
			{"64qam", "ldpc-5/6", 1, 0, Defaults().Pilots},
		} {
			l := testLink(t, profile, func(s *Settings) { s.Allocation.Users, s.Pilots = tc.users, tc.pilots }).With(tc.mod, tc.fec)
			l.Packet.User, l.Packet.Test = tc.user, true
			sent := l.Bursts(t, 3, 61)[2]
			spec := specification{profile, tc.pilots, l.Waveform.(*modem).users[tc.user].Subbands(), w[15:], page}
			want := spec.signal(t, sent.Packet)
			if len(want) != len(sent.Samples) {
				t.Fatalf("%+v: %d samples, want %d", tc, len(sent.Samples), len(want))
			}
			vec.AddScaled(want, sent.Samples, complex(-float32(math.Sqrt(float64(vec.Energy(want)/vec.Energy(sent.Samples)))), 0))
			if miss := vec.Energy(want); !(miss < 1e-4) {
				t.Errorf("%+v: the signals differ by the energy of %g symbols", tc, miss)
			}
		}
	})
}
