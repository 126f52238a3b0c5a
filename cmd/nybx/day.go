package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/exchange/store"
	"nybx/market"
)

// storeFlags say which Redis a command reads, and which partition in it.
type storeFlags struct {
	config string
	store  store.Options
}

func (f *storeFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&f.config, "config", "c", "", "read the Redis that this config `FILE` names")
	flags.StringVar(&f.store.URL, "redis", "", "read the Redis at this `URL`; NYBX_REDIS_PASSWORD may hold its password")
	flags.BoolVar(&f.store.Cluster, "cluster", false, "the URL names a Redis Cluster")
	flags.StringVar(&f.store.Prefix, "prefix", "", "the `PREFIX` of the keys in Redis (default "+store.DefaultPrefix+")")
	flags.StringVar(&f.store.Partition, "partition", "", "the partition's `NAME` (default "+store.DefaultPartition+")")
}

func (f *storeFlags) options() (store.Options, error) {
	options := f.store
	switch {
	case (f.config == "") == (options.URL == ""):
		return options, errors.New("say which Redis to read, with one of --config and --redis")
	case f.config == "":
		options.Password = os.Getenv("NYBX_REDIS_PASSWORD")
		return options, options.Check()
	}
	c, err := config.Load(f.config)
	if err != nil {
		return options, err
	}
	if options.Partition == "" {
		partition, err := c.Partition()
		if err != nil {
			return options, err
		}
		options.Partition = partition.Name
	}
	c.Redis.Prefix, c.Redis.Cluster = cmp.Or(options.Prefix, c.Redis.Prefix), options.Cluster || c.Redis.Cluster
	options = node.StoreOptions(c.Redis, options.Partition)
	return options, options.Check()
}

// open gives use the store and its days, of which there is at least one. It never takes the lease.
func (f *storeFlags) open(ctx context.Context, use func(*store.Store, []market.Date) error) error {
	options, err := f.options()
	if err != nil {
		return badInput(err)
	}
	s, err := store.Open(ctx, options)
	if err != nil {
		return err
	}
	defer func() { _ = s.Close() }()
	days, err := s.Days(ctx)
	switch {
	case err != nil:
		return err
	case len(days) == 0:
		return fmt.Errorf("this Redis holds no day of the partition %s; check --partition and --prefix", s.Partition())
	}
	return use(s, days)
}

// dayFlags say which day's events a command reads, and from where.
type dayFlags struct {
	storeFlags
	file, day string
}

func (f *dayFlags) add(cmd *cobra.Command) {
	f.storeFlags.add(cmd)
	cmd.Flags().StringVar(&f.file, "file", "", "read a `FILE` that 'nybx report events' wrote (- for standard input)")
	cmd.Flags().StringVar(&f.day, "day", "", "the `DATE` in New York, such as 2026-01-02 (default the newest that is kept)")
}

// read gives use the day that the flags name.
func (f *dayFlags) read(cmd *cobra.Command, use func(store.Day) error) error {
	var date market.Date
	if f.day != "" {
		if err := date.UnmarshalText([]byte(f.day)); err != nil {
			return badInput(err)
		}
	}
	switch {
	case (f.file == "") == (f.config == "" && f.store.URL == ""):
		return badInput(errors.New("say where the events are, with one of --config, --redis and --file"))
	case f.file != "":
		return f.readFile(cmd, date, use)
	}
	return f.open(cmd.Context(), func(s *store.Store, days []market.Date) error {
		newest := days[len(days)-1]
		if date = cmp.Or(date, newest); !slices.Contains(days, date) {
			return fmt.Errorf("no events are kept for %s; the oldest day is %s and the newest %s", date, days[0], newest)
		}
		day := s.Day(cmd.Context(), date)
		day.Over = date != newest
		return use(day)
	})
}

func (f *dayFlags) readFile(cmd *cobra.Command, date market.Date, use func(store.Day) error) error {
	file, _, err := openInput(cmd, f.file)
	if err != nil {
		return badInput(err)
	}
	defer file.Close() //nolint:errcheck // It is only read.
	name := inputName(f.file)
	day, err := store.Import(name, file)
	switch {
	case err != nil:
		return badInput(err)
	case f.day != "" && date != day.Date:
		return badInput(fmt.Errorf("%s holds %s, not %s", name, day.Date, date))
	case f.store.Partition != "" && f.store.Partition != day.Partition:
		return badInput(fmt.Errorf("%s holds the partition %.80q, not %q", name, day.Partition, f.store.Partition))
	}
	events, ctx := day.Events, cmd.Context()
	day.Events = func(each func(engine.Event) error) error {
		var stopped error
		err := events(func(e engine.Event) error {
			stopped = cmp.Or(ctx.Err(), each(e))
			return stopped
		})
		return cmp.Or(stopped, badInput(err))
	}
	return use(day)
}

// isFile reports whether the events are read from this path.
func (f *dayFlags) isFile(path string) bool {
	in, inErr := os.Stat(f.file)
	other, otherErr := os.Stat(path)
	return inErr == nil && otherErr == nil && os.SameFile(in, other)
}
