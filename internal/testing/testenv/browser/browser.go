// Package browser drives headless Chromium for tests.
package browser

import (
	"context"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// Tab is one page.
type Tab struct {
	t   *testing.T
	ctx context.Context
	// Console has a line for each message and exception, and Requests one for each URL.
	Console, Requests testenv.Log
}

// Open starts a browser of some width, until the test ends.
func Open(t *testing.T, url string, width int64) *Tab {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.WSURLReadTimeout(testenv.Patience), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 { // Chromium refuses to start as root otherwise
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); stop() })

	tab := &Tab{t: t, ctx: ctx}
	messages, requests := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent)
	go func() {
		for m, err := range messages {
			if err == nil {
				_, _ = tab.Console.Write([]byte(m.String() + "\n"))
			}
		}
	}()
	go func() {
		for r, err := range requests {
			if err == nil && !strings.HasPrefix(r.Request.URL, "data:") {
				_, _ = tab.Requests.Write([]byte(r.Request.URL + "\n"))
			}
		}
	}()
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(url)); err != nil {
		t.Fatal(err)
	}
	return tab
}

// Value evaluates some JavaScript.
func Value[T bool | float64 | []string | [][]string | [][]float64](tab *Tab, script string) T {
	tab.t.Helper()
	v, err := chromedp.Run(tab.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		tab.t.Fatalf("%s: %v\n%s", script, err, &tab.Console)
	}
	return v
}

// Text returns that of the elements that a selector matches, with a bar between them.
func (tab *Tab) Text(selector string) string {
	tab.t.Helper()
	return strings.Join(Value[[]string](tab, "[...document.querySelectorAll(`"+selector+"`)].map((e) => e.textContent)"), "|")
}

// Await waits until that holds some text.
func (tab *Tab) Await(selector, part string) {
	tab.t.Helper()
	testenv.Eventually(tab.t, selector+" says "+part, func() bool { return strings.Contains(tab.Text(selector), part) })
}

// Click clicks the first element that a selector matches.
func (tab *Tab) Click(selector string) {
	tab.t.Helper()
	if err := chromedp.Do(tab.ctx, chromedp.Click(selector)); err != nil {
		tab.t.Fatal(err)
	}
}

// WantQuiet fails the test if the console has had a message, or the page is wider than its window.
func (tab *Tab) WantQuiet() {
	tab.t.Helper()
	Value[bool](tab, "!console.log('last')")
	if tab.Console.Await(tab.t, "last"); strings.Count(tab.Console.String(), "\n") != strings.Count(tab.Console.String(), "last") {
		tab.t.Errorf("the console says:\n%s", &tab.Console)
	}
	if Value[bool](tab, "document.documentElement.scrollWidth > innerWidth") {
		tab.t.Error("the page is wider than its window")
	}
}
