// Command papers runs the product's model code on the papers' own data sets, and prints our figures beside theirs.
//
//	go run ./internal/dev/papers [-only bonn|ucr] [-validate] DATA
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"
)

func main() {
	only := flag.String("only", "", "run just one table: bonn or ucr")
	validate := flag.Bool("validate", false, "for ucr, hold out a fifth of each training file and leave the test files alone")
	seeds := flag.Int("seeds", 3, "for ucr, how many trainings to average")
	flag.Parse()
	if flag.NArg() != 1 || *seeds < 1 || *only != "" && *only != "bonn" && *only != "ucr" {
		fmt.Fprintln(os.Stderr, "usage: papers [-only bonn|ucr] [-validate] [-seeds N] DATA, where DATA holds the folders bonn and ucr")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	if *only != "ucr" {
		err = bonn(ctx, filepath.Join(flag.Arg(0), "bonn"))
	}
	if *only != "bonn" && err == nil {
		err = ucr(ctx, filepath.Join(flag.Arg(0), "ucr"), *validate, *seeds)
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "papers:", err)
		os.Exit(1)
	}
}

// mean runs n trials on every core, and averages their results.
func mean(n int, trial func(i int) (float64, error)) (float64, error) {
	results, sum := make([]float64, n), 0.0
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() (err error) {
			results[i], err = trial(i)
			return err
		})
	}
	err := group.Wait()
	for _, v := range results {
		sum += v
	}
	return sum / float64(n), err
}
