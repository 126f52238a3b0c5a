package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"nybx/internal/replay/scenario"
	"nybx/internal/replay/taq"
	"nybx/internal/replay/transcript"
	"nybx/internal/textfile"
	"nybx/market"
)

// quoteFlags say how run and compare read and play a quote file.
type quoteFlags struct {
	date    string
	options taq.Options
	refresh bool
	// ofFile holds the flags that mean nothing without a quote file.
	ofFile *pflag.FlagSet
}

func (f *quoteFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.date, "date", "", "the trading `DAY`, such as 2018-01-02, where the files do not settle it")
	flags, o := new(pflag.FlagSet), &f.options
	o.Columns = taq.Mapping{}
	flags.Func("quote-model", "`deplete`, the default, keeps shares taken from a quote until its price changes; refresh offers them again on every row", func(text string) error {
		if f.refresh = text == string(transcript.Refresh); !f.refresh && text != string(transcript.Deplete) {
			return fmt.Errorf("it is not %s or %s", transcript.Deplete, transcript.Refresh)
		}
		return nil
	})
	flags.Func("lot", "the round lot, 100, 40, 10 or 1 `SHARES`, of quoted symbols whose scenario gives none", func(text string) error {
		shares, err := strconv.Atoi(text)
		if o.Lot = market.Lot(shares); err != nil || shares == 0 {
			return errors.New("a round lot is 100, 40, 10 or 1 shares")
		}
		return o.Lot.Check()
	})
	flags.Func("size-unit", "the `UNIT` of the quote file's sizes: lots or shares", func(text string) (err error) {
		o.Unit, err = taq.ParseUnit(text)
		return err
	})
	flags.Func("time-zone", "the `ZONE` of the quote file's times that name none, such as UTC or America/Chicago", func(text string) (err error) {
		o.Zone, err = taq.ParseZone(text)
		return err
	})
	flags.Func("time-form", "the `FORM` of its times that have no colons: hhmmss, yyyymmddhhmmss, epoch, or seconds, milliseconds, microseconds or nanoseconds since midnight", func(text string) (err error) {
		o.TimeForm, err = taq.ParseTimeForm(text)
		return err
	})
	flags.Func("columns", "a `MAP` of the quote file's columns, by name, number or :value, such as time=ts,bid=4,symbol=:XYZ", o.Columns.Add)
	flags.Func("price-decimals", "the quote file's prices are whole numbers whose last `N` digits are decimals", func(text string) (err error) {
		if o.PriceDecimals, err = strconv.Atoi(text); err != nil || o.PriceDecimals < 1 || o.PriceDecimals > 9 {
			return errors.New("it is not a number from 1 to 9")
		}
		return nil
	})
	f.ofFile = flags
	cmd.Flags().AddFlagSet(flags)
}

// refuseGiven is for a run with no quote file, in which such a flag would be ignored.
func (f *quoteFlags) refuseGiven() (err error) {
	f.ofFile.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			err = fmt.Errorf("--%s is about a quote file, so it needs --quotes", flag.Name)
		}
	})
	return err
}

// openQuotes starts to read the file at path, for a scenario's symbols. It may be called for several files at once.
func (f *quoteFlags) openQuotes(in io.Reader, path string, script *scenario.Scenario) (*taq.Reader, error) {
	options := f.options
	options.Name, options.Date, options.Symbols, options.Lots = path, script.Date, script.Symbols(), script.Lots()
	reader, err := taq.NewReader(in, options)
	if err == nil {
		if err = reader.Check(); err != nil {
			err = errors.Join(err, reader.Close())
		}
	}
	if err != nil {
		return nil, textfile.Locate(inputName(path), err)
	}
	return reader, nil
}
