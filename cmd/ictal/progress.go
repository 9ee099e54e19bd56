package main

import (
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress is a bar on a terminal, and a line for each tenth of the work in a log. Any goroutine may add to it.
type progress struct {
	bar *progressbar.ProgressBar

	mu          sync.Mutex
	title       string
	done, total int
	start       time.Time
}

func newProgress(title string, total int) *progress {
	p := &progress{title: title, total: max(total, 1), start: time.Now()}
	if term.IsTerminal(int(os.Stderr.Fd())) {
		p.bar = progressbar.NewOptions(p.total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(title),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	return p
}

func (p *progress) step() { p.add(1) }

func (p *progress) add(n int) {
	if p.bar != nil {
		_ = p.bar.Add(n)
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	before := p.done
	if p.done += n; 10*p.done/p.total > 10*before/p.total {
		left := time.Duration(float64(time.Since(p.start)) * float64(p.total-p.done) / float64(p.done))
		fmt.Fprintf(os.Stderr, "%s: %d%%, %v left\n", p.title, 100*p.done/p.total, left.Round(time.Second))
	}
}
