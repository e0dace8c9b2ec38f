package web

import (
	"context"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"rxd/internal/report/output"
	"rxd/internal/testkit/testenv"
	"rxd/pipeline"
	"rxd/pipeline/burst"
)

// browser starts a headless Chromium that talks to nothing but the pages it is given.
func browser(t *testing.T) context.Context {
	flags := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun,
		chromedp.WSURLReadTimeout(2 * time.Minute), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	}
	for _, flag := range []string{"disable-quic", "disable-background-networking", "disable-component-update", "disable-sync"} {
		flags = append(flags, chromedp.Flag(flag, true))
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, flags...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return ctx
}

// painted is a script that counts a canvas's pixels of about the colour of a user.
func painted(canvas string, user int) string {
	return fmt.Sprintf(`((canvas, tint) => {
		const want = [1, 3, 5].map(i => parseInt(tint.slice(i, i + 2), 16));
		const data = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
		return data.filter((_, i) => i %% 4 === 0 && data[i + 3] > 100 && want.every((v, c) => Math.abs(data[i + c] - v) < 12)).length;
	})(document.getElementById(%q), getComputedStyle(document.body).getPropertyValue("--user%d").trim())`, canvas, user)
}

func says(selector, text string) string {
	return fmt.Sprintf(`document.querySelector(%q)?.textContent.includes(%q)`, selector, text)
}

func TestPageInChromium(t *testing.T) {
	ctx := browser(t)
	s := newStation(t, "0", 2)
	console := chromedp.Console(ctx)
	// until repeats the step, if there is one, until the page meets the condition.
	until := func(condition string, step func()) {
		t.Helper()
		ctx, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		for {
			met, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
			if err != nil {
				t.Fatalf("waiting for %s: %v", condition, err)
			}
			if met {
				return
			}
			if step != nil {
				step()
			}
			time.Sleep(50 * time.Millisecond)
		}
	}
	receive := func() { s.advance(0) }

	must(t, chromedp.Do(ctx, chromedp.EmulateViewport(1280, 900), chromedp.Navigate(s.URL())))
	until(says("#title", "No samples"), nil)
	until(says("#title", "The link works"), receive)
	for _, canvas := range []string{"constellation", "gain", "impulse", "evm", "snr_db"} {
		until(painted(canvas, 1)+" > 5", receive)
	}
	until(painted("spectrum", 0)+" > 100", receive)
	until(says("#user-rows tr:nth-child(2)", "21.0"), receive)

	// One long burst, or a file read flat out, fills the buffer of a healthy receiver.
	until(says("#facts", "90")+` && !document.querySelector("#facts .warn")`, receive)

	// Names and payloads stay text, and nothing comes from elsewhere.
	until(says("#source", markup)+" && "+says("#frames", markup)+` && document.images.length === 1`, receive)
	until(`performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`, nil)

	must(t, chromedp.Do(ctx, chromedp.Click("#user-rows button")))
	until(painted("gain", 1)+" === 0", nil)
	for _, canvas := range []string{"gain", "cfo_hz", "loss", "throughput_bps"} { // the users' lines covered each other
		until(painted(canvas, 0)+" > 5", receive)
	}

	until(`!document.getElementById("clipping").hidden && `+says("#title", "clipping"), func() { s.advance(5000) })

	// A phone in the dark: the plots take the new colours, and nothing scrolls sideways.
	_, err := chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}},
	})
	must(t, err)
	must(t, chromedp.Do(ctx, chromedp.EmulateViewport(360, 740)))
	until(`getComputedStyle(document.body).backgroundColor === "rgb(14, 18, 24)" && `+painted("gain", 0)+" > 5", nil)
	until(`document.documentElement.scrollWidth <= innerWidth`, nil)

	// Another run takes the port, with one user.
	must(t, s.Close())
	until(says("#title", "Not connected"), nil)
	s = newStation(t, s.addr(), 1)
	until(says("#title", "The link works")+` && document.getElementById("users").hidden`, receive)

	// Interference has a table, and the verdict names it.
	s.interferers = [pipeline.MaxInterferers]pipeline.Interferer{{OffsetHz: 300e3, WidthHz: 40e3, Power: 0.1, Duty: 1}}
	until(says("#interferers", "915.300")+" && "+says("#advice", "−10 dBFS at 915.300 MHz")+` && document.getElementById("control").hidden`, receive)

	// The summary reaches even a paused page, and outlasts the server.
	must(t, chromedp.Do(ctx, chromedp.Click("#pause")))
	for s.awaiting.Load() == 0 {
		time.Sleep(time.Millisecond)
	}
	s.finish()
	until(says("#title", "has ended")+" && "+says("#summary", "loss 0%"), nil)
	must(t, chromedp.Do(ctx, chromedp.Click("#pause")))

	// Cells take the place of users, and the radio can be tuned.
	dongle := &fakeRadio{}
	s = newStationOf(t, Config{Addr: s.addr(), Monitor: output.NewCellMonitor(), Radio: dongle, Token: testToken})
	s.cell = burst.Cell{ID: 301, TDD: true, Ports: 2, ResourceBlocks: 50}
	until(says("#title", "1 cell")+" && "+says("#cell-rows", "301TDD")+" && "+painted("gain", 0)+` > 5 && !document.getElementById("loss").clientWidth`, receive)
	tune := func(token string) string {
		return fmt.Sprintf(`(form => {
			[form.freq.value, form.token.value] = ["868M", %q];
			form.freq.dispatchEvent(new Event("input"));
			form.requestSubmit();
			return true;
		})(document.getElementById("control"))`, token)
	}
	until(tune("wrong"), nil)
	until(says("#answer", "token is missing or wrong"), nil)
	until(tune(testToken), nil)
	until(says("#answer", "Tuned"), nil)
	if got := dongle.taken(); len(got) != 1 || got[0] != (Change{Freq: "868M"}) {
		t.Errorf("the page asked for %+v", got)
	}
	s.users = 0
	until(says("#title", "No cell")+` && document.getElementById("cells").hidden`, receive)

	until(`console.log("the end") ?? true`, nil)
	for message, err := range console {
		must(t, err)
		if message.Text == "the end" {
			break
		}
		if message.IsException() || message.Source == "security" {
			t.Errorf("console: %v", message)
		}
	}
}
