package grid

import (
	"archive/zip"
	"context"
	"encoding/xml"
	"io"
	"path"
	"slices"
	"strings"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/spelling"
)

// ErrSprawling refuses a small workbook that stands for a vast grid.
var ErrSprawling = diag.TooLarge("", "the workbook has too many cells, or too much text in them; save only the columns that are needed, as CSV")

func isSharedStrings(part *zip.File) bool {
	return strings.EqualFold(part.Name, "xl/sharedStrings.xml")
}

func isSheet(part *zip.File) bool { return path.Dir(part.Name) == "xl/worksheets" }

// textNumbers is the set of texts like "1.234" in a workbook. excelize streams
// such a text just as it does the number 1.234, though it may mean 1234.
type textNumbers map[string]bool

// inspect reads the parts that hold cells to their ends, because excelize takes
// a bad checksum or broken XML for the end of a sheet.
func (a Archive) inspect(ctx context.Context) (textNumbers, error) {
	texts := textNumbers{}
	var widestRow, longestString int
	for _, part := range a {
		if !isSheet(part) && !isSharedStrings(part) {
			continue
		}
		r, err := part.Open()
		if err != nil {
			return nil, errDamaged
		}
		largest, err := texts.collect(ctx, xml.NewDecoder(r))
		r.Close()
		if err != nil {
			return nil, err
		}
		if isSheet(part) {
			widestRow = max(widestRow, largest.elements)
		} else {
			longestString = max(longestString, largest.bytes)
		}
	}
	// Each cell of a row may get its own copy of a shared string.
	if widestRow > 8*MaxColumns || widestRow*longestString > sheetRowMemory {
		return nil, ErrSprawling
	}
	return texts, nil
}

// itemSize is the size of a row or of a shared string.
type itemSize struct{ elements, bytes int }

// collect adds a part's texts to the set, and measures its largest items.
func (texts textNumbers) collect(ctx context.Context, d *xml.Decoder) (largest itemSize, err error) {
	const deepest = 64
	var (
		open []string // The elements around the token.
		item itemSize
	)
	for ctx.Err() == nil {
		token, err := d.RawToken()
		if err == io.EOF && len(open) == 0 {
			return largest, nil
		}
		if err != nil || len(open) > deepest {
			return largest, errDamaged
		}
		switch t := token.(type) {
		case xml.StartElement:
			open = append(open, t.Name.Local)
			if t.Name.Local == "row" || t.Name.Local == "si" {
				item = itemSize{}
			} else if t.Name.Local == "c" || slices.Contains(open, "c") {
				item.elements++
			}
		case xml.EndElement:
			if len(open) == 0 || open[len(open)-1] != t.Name.Local {
				return largest, errDamaged
			}
			open = open[:len(open)-1]
		case xml.CharData:
			item.bytes += len(t)
			if len(open) > 0 && open[len(open)-1] == "t" {
				if n, ok := spelling.ParseNumber(spelling.Trim(t)); ok && n.TwoWays && n.Mark == '.' {
					texts[string(spelling.Trim(t))] = true
				}
			}
		}
		largest = itemSize{max(largest.elements, item.elements), max(largest.bytes, item.bytes)}
	}
	return largest, ctx.Err()
}

const (
	// regrowth allows for the old and the new copy of a growing slice.
	regrowth = 3
	// sheetRowMemory is the most text that one row of a sheet may stand for.
	sheetRowMemory = 32 << 20
)

// WorkbookMemory bounds the bytes that an open [Workbook] holds, and the size of its sheets.
func (a Archive) WorkbookMemory() (held, sheets int64) {
	held = sheetRowMemory
	for _, part := range a {
		held += regrowth*int64(min(part.CompressedSize64, 1<<40)) + partGrowth(part)*int64(part.UncompressedSize64)
		if isSheet(part) {
			sheets += int64(part.UncompressedSize64)
		}
	}
	return held, sheets
}

// partGrowth is what excelize holds per byte of a workbook's part. For those
// that it parses as a whole, it was measured on runs of empty elements.
func partGrowth(part *zip.File) int64 {
	switch dir := path.Dir(part.Name); {
	case isSheet(part) || dir == "xl/media" || dir == "xl/pivotCache":
		return regrowth
	case isSharedStrings(part) || part.Name == "xl/calcChain.xml":
		return 40
	}
	return 128
}
