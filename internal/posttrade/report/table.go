package report

import (
	"bufio"
	"encoding"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
)

// Format is how a report is written.
type Format string

// The formats.
const (
	CSV  Format = "csv"
	JSON Format = "json"
)

// ParseFormat reads "csv" or "json" in any letter case.
func ParseFormat(text string) (Format, error) {
	if format := Format(strings.ToLower(text)); format == CSV || format == JSON {
		return format, nil
	}
	return "", fmt.Errorf("the format %.20q is not csv or json", text)
}

// version rises only if a column changes its meaning or goes. New columns come at the end.
const version = 1

// heading says what a report is of. It opens the JSON, and the day and partition start every row of the CSV.
type heading struct {
	Report    string      `json:"report"`
	Version   int         `json:"version"`
	Day       market.Date `json:"day"`
	Partition string      `json:"partition"`
}

// table writes rows as they come. A Row's JSON names are its CSV columns too, so the two formats cannot differ.
// An error in writing stays in out, and the next add or finish returns it.
type table[Row any] struct {
	out     *bufio.Writer
	csv     *csv.Writer // nil for JSON
	columns []column
	// lead is the cells that start every row.
	lead []string
	rows int
}

type column struct {
	index    []int
	omitZero bool
}

func newTable[Row any](w io.Writer, format Format, report string, day store.Day) *table[Row] {
	t := &table[Row]{out: bufio.NewWriter(w)}
	if format == JSON {
		object, _ := json.Marshal(heading{report, version, day.Date, day.Partition})
		fmt.Fprintf(t.out, `%s,"rows":[`, object[:len(object)-1])
		return t
	}
	t.csv, t.lead = csv.NewWriter(t.out), []string{day.Date.String(), Cell(day.Partition)}
	names := []string{"day", "partition"}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Row]()) {
		if name, option, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			names, t.columns = append(names, name), append(t.columns, column{field.Index, option == "omitzero"})
		}
	}
	_ = t.csv.Write(names)
	return t
}

func (t *table[Row]) add(row *Row) error {
	if t.rows++; t.csv == nil {
		object, err := json.Marshal(row)
		if err != nil {
			return err
		}
		if t.rows > 1 {
			_ = t.out.WriteByte(',')
		}
		_, err = fmt.Fprintf(t.out, "\n%s", object)
		return err
	}
	cells := append(make([]string, 0, len(t.lead)+len(t.columns)), t.lead...)
	for _, c := range t.columns {
		cell, err := c.cell(reflect.ValueOf(row).Elem().FieldByIndex(c.index))
		if err != nil {
			return err
		}
		cells = append(cells, cell)
	}
	return t.csv.Write(cells)
}

// cell treats every string as a user's, so that no new column can be left unsafe.
func (c column) cell(v reflect.Value) (string, error) {
	switch {
	case c.omitZero && v.IsZero():
		return "", nil
	case v.Kind() == reflect.String:
		return Cell(v.String()), nil
	}
	if m, ok := reflect.TypeAssert[encoding.TextMarshaler](v); ok {
		text, err := m.MarshalText()
		return string(text), err
	}
	switch {
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10), nil
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10), nil
	}
	return strconv.FormatBool(v.Bool()), nil
}

func (t *table[Row]) finish() error {
	if t.csv == nil {
		fmt.Fprint(t.out, "\n]}\n")
	} else {
		t.csv.Flush()
	}
	return t.out.Flush()
}

// write writes the report that has at most one row for each event.
func write[Row any](w io.Writer, format Format, report string, day store.Day, rowOf func(engine.Event) *Row) error {
	t := newTable[Row](w, format, report, day)
	err := day.Events(func(e engine.Event) error {
		if row := rowOf(e); row != nil {
			return t.add(row)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return t.finish()
}
