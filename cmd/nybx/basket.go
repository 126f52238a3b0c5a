package main

import (
	"bytes"
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"nybx/internal/basket"
	"nybx/internal/gateway/client"
)

func addChoiceFlags(cmd *cobra.Command, choices *basket.Choices) {
	cmd.Flags().StringVar(&choices.Sheet, "sheet", "", "the `NAME` of the sheet to read, if several of a workbook's hold orders")
	cmd.Flags().StringArrayVar(&choices.Columns, "column", nil, "read a column of orders, given by header or number, as `COLUMN=USE`, such as 'Px=price' or 4=ignore")
}

func (r *remote) basketCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "basket FILE", Short: "Check a CSV or a workbook of orders, and with --send enter them",
		Long: "Basket reads orders with a symbol, a side, shares and a price, under the headers that your own tools write,\n" +
			"and shows how it read each column. What looks like an order's term is understood or refuses its row.\n" +
			"If any row is wrong, none is entered. Give each row an id, and a second run cannot enter it again.",
		Example: "  nybx order basket orders.csv\n  nybx order basket orders.xlsx --column Price=ignore --send", Args: cobra.ExactArgs(1),
	}
	send := cmd.Flags().Bool("send", false, "enter the orders")
	var choices basket.Choices
	addChoiceFlags(cmd, &choices)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := r.openInput(cmd, args[0])
		if err != nil {
			return err
		}
		defer file.Close() //nolint:errcheck // It was only read.
		return r.connect(cmd, func(c *client.Client) error {
			preview, err := c.Preview(cmd.Context(), file, choices)
			if err != nil {
				return err
			}
			if faults := client.Faults(preview); faults != nil || !*send {
				return errors.Join(show(r, cmd, preview, client.PrintBasket), badInput(faults))
			}
			client.PrintBasketNotes(cmd.ErrOrStderr(), preview)
			entered, err := c.EnterBasket(cmd.Context(), preview)
			return errors.Join(show(r, cmd, entered, client.PrintOrders), err)
		})
	}
	return cmd
}

// saveFillsWorkbook leaves an earlier file as it is if the download fails.
func saveFillsWorkbook(ctx context.Context, c *client.Client, path string) error {
	var file bytes.Buffer
	if err := c.CopyFills(ctx, &file, "xlsx"); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o600)
}
