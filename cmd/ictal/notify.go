package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/notify"
	"github.com/ictal/ictal/internal/wire/webhook"
)

func notifyCommand() *cobra.Command {
	const example = "  ictal notify test --config ictal.yaml\n  ictal notify test --config ictal.yaml nurses"
	cmd := &cobra.Command{
		Use: "notify", Short: "Try the routes by which alerts reach people", Example: example, Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return wrongCall("the form is: ictal notify test --config FILE") },
	}
	var file string
	test := &cobra.Command{
		Use: "test --config FILE [ROUTE ...]", Short: "Send a test to each route, or to those that are named",
		Long:    "Send a test to each route, or to those that are named. It pages real people, and says that it is a test. No daemon is needed.",
		Example: example,
		RunE: func(cmd *cobra.Command, names []string) error {
			c, err := config.Load(file)
			if err != nil {
				return err
			}
			routes, err := chooseRoutes(c.Notify, names)
			if err != nil {
				return fmt.Errorf("%s %w", file, err)
			}
			sender, failed := notify.NewSender(), 0
			defer sender.Close()
			for _, route := range routes {
				m := webhook.Sample(time.Now())
				m.URL = c.HTTP.PageURL()
				if err := sender.Send(cmd.Context(), &route, notify.Call{Message: m, ID: "msg_" + m.Alert.ID + "-" + route.Name}); err != nil {
					fmt.Printf("%s: FAILED: %v\n", route.Name, err)
					failed++
				} else {
					fmt.Printf("%s: sent\n", route.Name)
				}
			}
			if failed > 0 {
				return fmt.Errorf("%d of %d routes failed", failed, len(routes))
			}
			return nil
		},
	}
	test.Flags().StringVar(&file, "config", "", "settings `FILE`")
	_ = test.MarkFlagRequired("config")
	cmd.AddCommand(test)
	return cmd
}

// chooseRoutes's errors read on from the file's name.
func chooseRoutes(all []config.Route, names []string) (chosen []config.Route, err error) {
	if len(all) == 0 {
		return nil, errors.New("has no routes; add some under notify")
	}
	for _, name := range names {
		i := slices.IndexFunc(all, func(r config.Route) bool { return r.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("has no route called %q; check the name", name)
		}
		chosen = append(chosen, all[i])
	}
	if len(names) == 0 {
		return all, nil
	}
	return chosen, nil
}
