package scenario

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"nybx/internal/basket"
	"nybx/internal/textfile"
)

// parseSheet makes a scenario of an order CSV or a workbook, whose rows may be in any order.
func parseSheet(file io.Reader, options Options) (*Scenario, []error) {
	sheet, err := basket.Read(file, basket.Options{Choices: options.Choices, Timed: true, Date: options.Date, MaxRows: maxLines})
	if err == nil {
		err = sheet.Unsettled
	}
	if err != nil {
		return nil, []error{err}
	}
	scenario, ids := &Scenario{}, spellings{}
	var faults []error
	for i := range sheet.Rows {
		row := &sheet.Rows[i]
		if row.Err == nil {
			row.ID, row.Err = ids.id(row.ID)
		}
		if scenario.Date = cmp.Or(scenario.Date, row.Date); row.Err == nil && cmp.Or(row.Date, scenario.Date) != scenario.Date {
			row.Err = fmt.Errorf("a run is one day, and this row is for %s, not %s", row.Date, scenario.Date)
		}
		if row.Err != nil && len(faults) <= maxErrors {
			faults = append(faults, &textfile.LineError{Line: row.Line, Err: row.Err})
		}
	}
	if len(faults) > 0 {
		return nil, faults
	}
	for _, name := range sheet.Ignored() {
		scenario.Notes = append(scenario.Notes, fmt.Sprintf("%s: the column %.32q is not an order's term, and is ignored", options.Name, name))
	}
	for _, note := range sheet.Notes {
		scenario.Notes = append(scenario.Notes, options.Name+": "+note)
	}
	slices.SortStableFunc(sheet.Rows, func(a, b basket.Row) int { return cmp.Compare(a.Time, b.Time) })
	scenario.Start = min(options.start(), sheet.Rows[0].Time)
	for i, row := range sheet.Rows {
		if i == 0 || row.Time > sheet.Rows[i-1].Time {
			scenario.Lines = append(scenario.Lines, Line{Number: row.Line, Action: Advance(row.Time)})
		}
		scenario.Lines = append(scenario.Lines, Line{row.Line, row.Symbol, Order{ID: row.ID, Written: row.Written}})
	}
	return scenario, nil
}
