package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"nybx/internal/gateway/client"
	"nybx/internal/terms"
)

// termFlags adds a flag for each term, under all of its names. The result holds what is typed once they are parsed.
func termFlags(cmd *cobra.Command, offered []*terms.Term) client.Terms {
	typed := client.Terms{}
	for _, term := range offered {
		help := strings.TrimSuffix(term.Help+"; "+term.Typed, "; ")
		cmd.Flags().VarPF(termFlag{term, typed}, term.Name, "", help).NoOptDefVal = term.Alone
	}
	cmd.Flags().SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if term := terms.Lookup(name); term != nil {
			name = term.Name
		}
		return pflag.NormalizedName(name)
	})
	return typed
}

type termFlag struct {
	term  *terms.Term
	typed client.Terms
}

func (f termFlag) String() string { return f.typed[f.term] }

func (f termFlag) Set(text string) error {
	f.typed[f.term] = text
	return nil
}

// Type is what the help shows for the value.
func (f termFlag) Type() string {
	if f.term.Value == "" {
		return "bool"
	}
	return f.term.Value
}
