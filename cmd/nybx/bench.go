package main

import (
	"encoding/json"
	"time"

	"github.com/spf13/cobra"

	"nybx/config"
	"nybx/internal/exchange/bench"
	"nybx/internal/exchange/service"
)

func newBenchCommand() *cobra.Command {
	var options bench.Options
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure throughput and latency at a fixed sending rate",
		Long: `Start a service on loopback and send it FIX orders, in pairs that cross, at a fixed rate.
Each is timed from when it was due to be sent until it is acknowledged. A run sends
at most 1,000,000 orders, with 256 in flight, and lasts at most 10 minutes.`,
		Example: "  nybx bench\n  nybx bench --rate 5000 --duration 20s --redis redis://127.0.0.1:6379",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := options.Check(); err != nil {
				return badInput(err)
			}
			options.Logger = newLogger(config.Log{Level: "warn"}, cmd.ErrOrStderr())
			service.SpaceCollections()
			result, err := bench.Run(cmd.Context(), options)
			switch {
			case err != nil:
				return err
			case asJSON:
				return json.NewEncoder(cmd.OutOrStdout()).Encode(result)
			case options.Redis == "":
				cmd.PrintErrln("The store is embedded. Use --redis to measure durable orders.")
			}
			result.Print(cmd.OutOrStdout())
			return nil
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&options.Rate, "rate", 1000, "send `N` orders a second")
	flags.DurationVar(&options.Duration, "duration", 5*time.Second, "how long to send for")
	flags.StringVar(&options.Redis, "redis", "", "store in the Redis at this `URL`, under a prefix that is deleted afterwards")
	flags.BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}
