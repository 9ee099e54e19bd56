package testenv

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// Tab is a page in a headless Chromium, which ends with the test.
type Tab struct {
	t   testing.TB
	ctx context.Context
}

// Browser starts Chromium on a page, or skips the test if there is no Chromium.
func Browser(t testing.TB, url string) *Tab {
	t.Helper()
	path := ""
	for _, name := range []string{"google-chrome", "chromium-browser", "chromium"} {
		if found, err := exec.LookPath(name); err == nil {
			path = found
		}
	}
	if path == "" {
		t.Skip("needs Chromium: put chromium on the PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WindowSize(1440, 900),
		chromedp.WSURLReadTimeout(Patience), chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // as root, it starts no other way
	for _, flag := range []string{"disable-quic", "disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	browser, cancel := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(cancel)
	return (&Tab{t, browser}).Open(url)
}

// Open opens another page in the same browser.
func (tab *Tab) Open(url string) *Tab {
	tab.t.Helper()
	ctx, cancel := chromedp.NewContext(tab.ctx)
	tab.t.Cleanup(cancel)
	must(tab.t, chromedp.Do(ctx)) // the tab lasts as long as this call's context
	opened := &Tab{tab.t, ctx}
	opened.Do(chromedp.Navigate(url))
	return opened
}

// Do carries out actions in the page.
func (tab *Tab) Do(actions ...chromedp.Action[chromedp.Void]) {
	tab.t.Helper()
	Ask(tab, chromedp.Steps(actions...))
}

// Ask carries out an action that has a result.
func Ask[Result any](tab *Tab, action chromedp.Action[Result]) Result {
	tab.t.Helper()
	ctx, cancel := context.WithTimeout(tab.ctx, Patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	must(tab.t, err)
	return result
}

// Await waits until a JavaScript expression is true.
func (tab *Tab) Await(expression string) {
	tab.t.Helper()
	Eventually(tab.t, expression, func() bool { return Ask(tab, chromedp.Evaluate[bool]("Boolean("+expression+")")) })
}

// Text is what can be seen in the elements that match a selector.
func (tab *Tab) Text(selector string) string {
	tab.t.Helper()
	return Ask(tab, chromedp.Evaluate[string](fmt.Sprintf(
		`[...document.querySelectorAll(%q)].filter((e) => e.checkVisibility({opacityProperty: true})).map((e) => e.innerText).join("\n")`, selector)))
}

// Sees waits until some text can be seen in the elements that match a selector.
func (tab *Tab) Sees(selector, text string) {
	tab.t.Helper()
	Eventually(tab.t, fmt.Sprintf("%q in %s", text, selector), func() bool { return strings.Contains(tab.Text(selector), text) })
}

// Click clicks the first element that matches a selector, once it can be seen.
func (tab *Tab) Click(selector string) {
	tab.t.Helper()
	tab.Do(chromedp.Click(chromedp.CSS(selector)))
}
