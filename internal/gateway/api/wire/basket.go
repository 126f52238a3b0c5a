package wire

// Basket is a table of orders, read and checked.
type Basket struct {
	Rows      []BasketRow    `json:"rows"`
	Ignored   []string       `json:"ignored_columns"`
	Columns   []BasketColumn `json:"columns"`
	Uses      []ColumnUse    `json:"uses"`                // What a column can be read as.
	Sheet     string         `json:"sheet,omitempty"`     // The workbook's sheet that was read.
	Sheets    []string       `json:"sheets,omitempty"`    // Those that hold orders.
	Notes     []string       `json:"notes,omitempty"`     // What was assumed or left out.
	Unsettled string         `json:"unsettled,omitempty"` // With `partial`, why there are no rows: a sheet or a column must be chosen.
}

// BasketColumn is how a column was read.
type BasketColumn struct {
	Number int    `json:"number"` // From 1.
	Header string `json:"header"`
	Sample string `json:"sample"` // Its first value.
	Use    string `json:"use"`    // The name of one of `uses`.
	Note   string `json:"note,omitempty"`
}

// ColumnUse is something that a column can be read as.
type ColumnUse struct {
	Name  string `json:"name"`
	Title string `json:"title"`
}

// BasketRow has an order, an error, or an order and what is wrong with it.
type BasketRow struct {
	Line  int       `json:"line"`
	Order *NewOrder `json:"order,omitempty"` // A body for POST /orders, unless the row cannot be read. A row with no id is given a new one.
	Value Dollars   `json:"value,omitempty"`
	Error *Error    `json:"error,omitempty"`
}
