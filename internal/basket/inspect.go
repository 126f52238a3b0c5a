package basket

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/htmlindex"
)

// Limits on a whole workbook. excelize makes room for every cell up to the farthest, so a small file could take gigabytes.
const (
	maxUnpacked = 16 << 20
	maxParts    = 1000
	// maxCells bounds the rows times the columns that the sheets reach, and again those that their merges reach.
	maxCells  = 500_000
	maxMerges = 200
	// maxElements bounds the XML, since each element costs far more in memory than in text.
	maxElements = 1_000_000
)

var errTooManyCells = fmt.Errorf("the workbook's sheets reach over more than the limit of %d cells: copy the orders to a new one", maxCells)

func damaged(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the workbook is damaged (%.120s): save it again, or save the sheet as CSV", err.Error())
}

// inspection is what the parts of a workbook add up to.
type inspection struct {
	elements, cells, merges int
	mergeReach              place
	uncalculated            bool
}

// inspect checks a workbook against the limits, and reports whether its formulas may lack their results.
func inspect(packed []byte) (uncalculated bool, err error) {
	tooLarge := fmt.Errorf("the workbook unpacks to more than the limit of %d MiB or %d parts", maxUnpacked>>20, maxParts)
	if len(packed) > maxUnpacked {
		return false, tooLarge
	}
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return false, damaged(err)
	}
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return strings.HasSuffix(part.Name, "workbook.xml") }) {
		return false, errors.New("this is a zip archive, or a workbook that is not .xlsx: unzip it, or save it as .xlsx or CSV")
	}
	var found inspection
	// Package zip reads no more of a part than the size that it claims.
	room := uint64(maxUnpacked)
	for _, part := range archive.File {
		if part.UncompressedSize64 > room || len(archive.File) > maxParts {
			return false, tooLarge
		}
		room -= part.UncompressedSize64
		if err := found.add(part); err != nil {
			return false, err
		}
	}
	return found.uncalculated, nil
}

// add takes any part for a sheet, since a sheet may have any name.
func (n *inspection) add(part *zip.File) error {
	in, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer in.Close() //nolint:errcheck // It is only read.
	var at, reach place
	var last string
	// awaited is set between a formula and its result, which may be empty only if it is text.
	var awaited, isText bool
	decoder := xml.NewDecoder(in)
	decoder.CharsetReader = toUTF8
	for {
		token, err := decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF), errors.As(err, new(*xml.SyntaxError)) && reach == place{}:
			// The second is a part that is not XML, such as a picture.
			n.cells += reach.line * (reach.column + 1)
			n.uncalculated = n.uncalculated || awaited
			return nil
		case err != nil:
			return damaged(err)
		}
		if _, filled := token.(xml.CharData); filled && last == "v" {
			awaited = false
		}
		element, starts := token.(xml.StartElement)
		if !starts {
			continue
		}
		if n.elements++; n.elements > maxElements {
			return errTooManyCells
		}
		startsCell := last == "c"
		switch last = element.Name.Local; last {
		case "row":
			line, _ := strconv.Atoi(attribute(element, "r")) // A row with no number is the next one.
			at = place{max(line, at.line+1), -1}
		case "c":
			if at.line == 0 {
				continue // The entries of the calculation chain are called c too.
			}
			named, _ := placeOf(attribute(element, "r")) // A cell with no name is the next one.
			at = place{max(named.line, at.line), max(named.column, at.column+1)}
			n.uncalculated, awaited, isText = n.uncalculated || awaited, false, attribute(element, "t") == "str"
		case "f":
			// A drop-down list or a conditional format has formulas too, with no results.
			awaited = awaited || startsCell && reach != place{}
		case "v":
			awaited = awaited && !isText
		case "calcPr":
			n.uncalculated = n.uncalculated || among(attribute(element, "fullCalcOnLoad"), "1 true")
		case "mergeCell":
			if err := n.addMerge(attribute(element, "ref")); err != nil {
				return err
			}
		}
		if reach = (place{max(reach.line, at.line), max(reach.column, at.column)}); reach.line > maxCells || n.cells+reach.line*(reach.column+1) > maxCells {
			return errTooManyCells
		}
	}
}

// toUTF8 reads the encodings that excelize does. An add-in's part, such as a secrecy label, need not be UTF-8.
func toUTF8(name string, in io.Reader) (io.Reader, error) {
	encoding, err := htmlindex.Get(name)
	if err != nil {
		return nil, err
	}
	return encoding.NewDecoder().Reader(in), nil
}

func (n *inspection) addMerge(ref string) error {
	merged, err := areaOf(ref)
	if err != nil {
		return damaged(err)
	}
	// excelize lays merges out on a grid that starts at A1.
	n.mergeReach = place{max(n.mergeReach.line, merged.last.line), max(n.mergeReach.column, merged.last.column)}
	if n.merges++; n.merges > maxMerges || n.mergeReach.line*(n.mergeReach.column+1) > maxCells {
		return fmt.Errorf("the workbook has more than the limit of %d merges, or one that reaches too far: copy the orders to a new one", maxMerges)
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, attribute := range slices.Backward(element.Attr) {
		if attribute.Name.Local == name {
			return attribute.Value
		}
	}
	return ""
}

func placeOf(ref string) (place, error) {
	column, line, err := excelize.CellNameToCoordinates(ref)
	return place{line, column - 1}, err
}

type area struct{ first, last place }

func areaOf(ref string) (area, error) {
	from, _, _ := strings.Cut(ref, ":")
	a, errA := placeOf(from)
	b, errB := placeOf(ref[strings.LastIndexByte(ref, ':')+1:])
	return area{place{min(a.line, b.line), min(a.column, b.column)}, place{max(a.line, b.line), max(a.column, b.column)}}, errors.Join(errA, errB)
}
