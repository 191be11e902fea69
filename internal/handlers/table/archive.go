package table

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/xml"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"decompound/internal/engine/diag"
)

var errDamaged = unreadable("the workbook is damaged, or is not an xlsx file; save it again as xlsx, or as CSV")

var errSprawling = diag.TooLarge("", "the workbook has too many cells, or too much text in them; save only the columns that are needed, as CSV")

// archive is a workbook's zip file, known to unpack within the limit.
type archive []*zip.File

// openArchive goes by the declared sizes, which archive/zip holds a file to.
func openArchive(data []byte, o Options) (archive, error) {
	r, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, errDamaged
	}
	room := uint64(o.maxUnpacked())
	for _, part := range r.File {
		if part.UncompressedSize64 > room {
			return nil, diag.TooLarge("", "the workbook unpacks to more than the limit of %d bytes; save only the columns that are needed, as CSV", o.maxUnpacked())
		}
		room -= part.UncompressedSize64
	}
	return r.File, nil
}

func isSharedStrings(part *zip.File) bool {
	return strings.EqualFold(part.Name, "xl/sharedStrings.xml")
}

func isSheet(part *zip.File) bool { return path.Dir(part.Name) == "xl/worksheets" }

// textNumbers is the set of texts like "1.234" in a workbook. excelize streams
// such a text just as it does the number 1.234, though it may mean 1234.
type textNumbers map[string]bool

// isNative reports whether a cell is stored as a number, or reads like one.
func (texts textNumbers) isNative(cell []byte) bool {
	_, err := strconv.ParseFloat(string(cell), 64)
	return err == nil && !texts[string(cell)]
}

// inspect reads the parts that hold cells to their ends, because excelize takes
// a bad checksum or broken XML for the end of a sheet.
func (a archive) inspect(ctx context.Context) (textNumbers, error) {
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
	if widestRow > 8*maxColumns || widestRow*longestString > sheetRowMemory {
		return nil, errSprawling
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
				if n, ok := parseNumber(trim(t)); ok && n.twoWays && n.mark == '.' {
					texts[string(trim(t))] = true
				}
			}
		}
		largest = itemSize{max(largest.elements, item.elements), max(largest.bytes, item.bytes)}
	}
	return largest, ctx.Err()
}
