package store

import (
	"reflect"

	"nybx/facility"
	"nybx/internal/terms"
)

// laterTerms are those that format 1 lacks.
var laterTerms = terms.All[8:]

// laterTerms stores a bit for each one that an order has, and then their values, so an order with none pays one byte.
func (c *codec) laterTerms(t *facility.Terms) {
	var held uint64
	for i, term := range laterTerms {
		if term.Held(t) {
			held |= 1 << i
		}
	}
	if held = c.number(held); held>>len(laterTerms) != 0 {
		c.fail()
	}
	for i, term := range laterTerms {
		if held&(1<<i) != 0 {
			c.termValue(reflect.ValueOf(term.In(t)).Elem())
		}
	}
}

// termValue takes any type of term. Only one that is not zero is stored, so a flag needs no bytes.
func (c *codec) termValue(v reflect.Value) {
	var value reflect.Value
	switch {
	case v.Kind() == reflect.Bool:
		value = reflect.ValueOf(true)
	case v.Kind() == reflect.String:
		value = through(c, v.String(), text)
	case v.CanInt():
		value = through(c, v.Int(), signed)
	default:
		value = through(c, v.Uint(), unsigned)
	}
	if c.reading {
		v.Set(value.Convert(v.Type()))
	}
}

func through[T any](c *codec, v T, layout func(*codec, *T)) reflect.Value {
	layout(c, &v)
	return reflect.ValueOf(v)
}
