package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"nybx/internal/exchange/accounts"
	"nybx/internal/gateway/client"
)

func newPasswordCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "password",
		Short:   "Hash a password for a user's password_hash",
		Long:    "Password asks for a password, or reads one from standard input, and prints its Argon2id hash.",
		Example: "  nybx password\n  nybx password < password.txt > trader1.hash",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return errors.New("a password is not taken on the command line, where other users can see it; type it at the prompt or pipe it in")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			password, err := askNewPassword(cmd)
			if err != nil {
				return badInput(err)
			}
			hash, err := accounts.HashPassword(password)
			if err != nil {
				return badInput(err)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), hash)
			return err
		},
	}
}

func askNewPassword(cmd *cobra.Command) (string, error) {
	if !client.CanPrompt() {
		return client.ReadPassword(cmd.InOrStdin())
	}
	password, err := client.PromptPassword(cmd.Context(), "Password: ")
	if err != nil {
		return "", err
	}
	again, err := client.PromptPassword(cmd.Context(), "Again: ")
	if err == nil && again != password {
		err = errors.New("the two passwords differ")
	}
	return password, err
}
