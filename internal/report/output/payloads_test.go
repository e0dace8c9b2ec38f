package output

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/pipeline"
)

// A courier sends files to a rig.
type courier struct {
	*rig
	path    string
	seconds float64
}

func newCourier(t *testing.T, users int) *courier {
	path := filepath.Join(t.TempDir(), "got.bin")
	return &courier{rig: newRig(t.Context(), t, Config{PayloadsPath: path, Monitor: NewMonitor(users)}), path: path}
}

// pieces cuts data into the frames of one transmission.
func (c *courier) pieces(data []byte, size int) (frames []*pipeline.Frame) {
	for piece := range slices.Chunk(data, size) {
		c.seconds += 0.002
		frames = append(frames, burstAt(c.seconds, len(frames), piece))
	}
	frames[len(frames)-1].Last = true
	return frames
}

// send transmits text two bytes at a time. In fates, "-" loses a piece and "x" fails its CRC.
func (c *courier) send(text, fates string) {
	for i, f := range c.pieces([]byte(text), 2) {
		if fates[i] == 'x' {
			f.OK, f.Payload = false, []byte("??")
		}
		if fates[i] != '-' {
			c.frames(f)
		}
	}
}

func contents(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func TestPayloadsMoveAFile(t *testing.T) {
	const text = "aabbccdde"
	for name, tc := range map[string]struct {
		passes       []string
		file, report string
	}{
		"whole":          {[]string{"....."}, text, "9 bytes in 5 pieces, complete"},
		"holes":          {[]string{"-.x-."}, "__bb____e", "9 bytes in 2 pieces, 3 missing: seq 0 (bytes 0-1), seq 2-3 (bytes 4-7)"},
		"a failed end":   {[]string{"...xx"}, "aabbcc", "6 bytes in 3 pieces, 2 missing: seq 3-4 (at byte 6)"},
		"a lost end":     {[]string{"....-"}, "aabbccdd", "8 bytes in 4 pieces; no frame marked the end, so more may be missing"},
		"only the end":   {[]string{"----."}, "e", "1 byte in 1 piece, 4 missing: seq 0-3 (at byte 0)"},
		"repeated":       {[]string{".....", ".....", "..---"}, text, "9 bytes in 5 pieces, complete"},
		"mended":         {[]string{"-..x-", "..-.-", ".---."}, text, "9 bytes in 5 pieces, complete"},
		"mended in part": {[]string{"..---", "-.-.."}, "aabb__dde", "9 bytes in 4 pieces, 1 missing: seq 2 (bytes 4-5)"},
		"mended late":    {[]string{"-..--", ".----", "....."}, text, "9 bytes in 5 pieces, complete"},
		"end, then all":  {[]string{"----.", "....."}, text, "9 bytes in 5 pieces, complete"},
		"all, then end":  {[]string{".....", "----."}, text, "9 bytes in 5 pieces, complete"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { // Close waits only a moment for its warnings
				c := newCourier(t, 1)
				for _, fates := range tc.passes {
					c.send(text, fates)
				}
				report := c.summary().Payloads[0]
				equal(t, "file", strings.ReplaceAll(contents(t, c.path), "\x00", "_"), tc.file)
				equal(t, "report", report.String(), c.path+": "+tc.report)
				equal(t, "a warning", strings.Contains(c.warnings.String(), tc.report), !report.Complete)
			})
		})
	}
}

func TestDifferentFilesLieEndToEnd(t *testing.T) {
	c := newCourier(t, 1)
	c.send("aabbcc", "...")
	c.send("aaBBcc", "..-")
	c.send("x", ".")
	c.send("y", ".")
	equal(t, "files", c.summary().Payloads[0].Files, 4)
	equal(t, "contents", contents(t, c.path), "aabbccaaBBxy")
}

func TestAFileKeepsItsPlaceAcrossAnOutage(t *testing.T) {
	c := newCourier(t, 1)
	f := c.pieces(make([]byte, 2000), 2)
	f[998].Seconds = f[1].Seconds // no signal time passed
	c.frames(f[0], f[998], f[999])
	report := c.summary().Payloads[0]
	equal(t, "report", report.String(), c.path+": 2000 bytes in 3 pieces, 997 missing: seq 1-997 (bytes 2-1995)")
}

func TestDuplicatesAreWrittenOnce(t *testing.T) {
	c := newCourier(t, 1)
	f := c.pieces([]byte("aabbccdd"), 2)
	failed := *f[1]
	failed.OK = false
	c.frames(f[0], f[0], &failed, f[1], &failed, f[2], f[1], f[3], f[3])
	equal(t, "complete", c.summary().Payloads[0].Complete, true)
	equal(t, "contents", contents(t, c.path), "aabbccdd")
}

func TestStreamsAreWrittenWithoutHoles(t *testing.T) {
	c := newCourier(t, 1)
	first, second := testBurst(0, 0, 700, 9), testBurst(0.01, 0, 703, 9)
	c.frames(first, second)
	equal(t, "missing", c.summary().Payloads[0].Missing[0], missingRun{FirstSeq: 701, LastSeq: 702, Offset: 9})
	equal(t, "test payloads", contents(t, c.path), string(first.Payload)+string(second.Payload))

	c = newCourier(t, 1)
	for i, payload := range []string{"ack", "ack", "broken", "data"} {
		f := burstAt(0, 0, []byte(payload))
		f.SeqModulus, f.OK = 0, i != 2
		c.frames(f)
	}
	must(t, c.Close())
	equal(t, "Wi-Fi frames", contents(t, c.path), "ackackdata")
}

func TestUsersSendLongFilesAtOnce(t *testing.T) {
	c := newCourier(t, 2)
	files, frames := make([][]byte, 2), make([][]*pipeline.Frame, 2)
	for user := range files {
		files[user] = make([]byte, 3*(2*testModulus+100)) // the sequence numbers wrap twice
		_, _ = rand.NewChaCha8([32]byte{byte(user)}).Read(files[user])
		frames[user] = c.pieces(files[user], 3)
	}
	const lost = testModulus + 7
	for i, f := range frames[1] {
		f.User = 1
		if c.frames(frames[0][i]); i != lost {
			c.frames(f)
		}
	}
	reports := c.summary().Payloads
	equal(t, "path", filepath.Base(reports[1].Path), "got.user1.bin")
	equal(t, "missing", reports[1].Missing[0], missingRun{7, 7, 3 * lost, 3})
	clear(files[1][3*lost:][:3])
	for user, report := range reports {
		equal(t, "the same bytes", contents(t, report.Path) == string(files[user]), true)
	}
}

func TestACleanPassLeavesTheFileWhole(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		data := rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(rt, "data")
		size := rapid.IntRange(1, 7).Draw(rt, "size")
		passes := rapid.IntRange(1, maxTransfers-1).Draw(rt, "passes")
		clean := rapid.IntRange(0, passes-1).Draw(rt, "clean")
		c := newCourier(t, 1)
		for pass := range passes {
			for _, f := range c.pieces(data, size) {
				fate := rapid.IntRange(0, 2).Draw(rt, "fate")
				if f.OK = pass == clean || fate == 0; f.OK || fate == 1 {
					c.frames(f)
				}
			}
		}
		if report, got := c.summary().Payloads[0], contents(t, c.path); !report.Complete || !bytes.Equal([]byte(got), data) {
			rt.Fatalf("got %x, and %s", got, report)
		}
	})
}
