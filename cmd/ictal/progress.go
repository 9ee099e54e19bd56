package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress is a bar on a terminal. In a log it is a line now and then, and none for short work. Any goroutine may add to it.
type progress struct {
	bar *progressbar.ProgressBar

	mu          sync.Mutex
	log         io.Writer
	title       string
	done, total int
	start, told time.Time
}

// logEvery is the least time between two lines, which are also a tenth of the work apart.
const logEvery = 10 * time.Second

func newProgress(title string, total int) *progress {
	p := &progress{log: os.Stderr, title: title, total: max(total, 1), start: time.Now(), told: time.Now()}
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
	if p.done += n; 10*p.done/p.total > 10*before/p.total && p.done < p.total && time.Since(p.told) >= logEvery {
		p.told = time.Now()
		left := time.Duration(float64(time.Since(p.start)) * float64(p.total-p.done) / float64(p.done))
		fmt.Fprintf(p.log, "%s: %d%%, %v left\n", p.title, 100*p.done/p.total, left.Round(time.Second))
	}
}
