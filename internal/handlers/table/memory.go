package table

import (
	"archive/zip"
	"path"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

const (
	// fixedMemory covers the previews, and the tables that excelize sets up.
	fixedMemory = 4 << 20
	// previewGrowth is the cost of previews per byte of text, up to previewMemory.
	previewGrowth, previewMemory = 1 << 10, 64 << 20
	// rowMemory is four values, their decimal marks, a line number and a label.
	rowMemory = 4*(8+1) + 4 + 1
	// regrowth allows for the old and the new copy of a growing slice.
	regrowth = 3
	// sheetRowMemory is the most text that one row of a sheet may stand for.
	sheetRowMemory = 32 << 20
)

// PeakMemory bounds the bytes that [Read] holds at one time, besides data. It
// unpacks and parses nothing.
func PeakMemory(data []byte, o Options) int64 {
	var size, text, rows int64
	if startsWith(data, zipMagic) {
		a, err := openArchive(data, o)
		if err != nil {
			return fixedMemory
		}
		text = sheetRowMemory + regrowth*int64(len(data))
		for _, part := range a {
			text += partGrowth(part) * int64(part.UncompressedSize64)
			if isSheet(part) {
				size += int64(part.UncompressedSize64)
			}
		}
		rows = regrowth * min(size/int64(len("<row/>")), excelize.TotalRows, int64(o.maxRows())+closingRows)
	} else {
		size, rows = int64(len(data)), min(int64(countLines(data)), int64(o.maxRows())+closingRows)
		if wide, _ := wideEncoding(data); wide != nil || !utf8.Valid(data) {
			text = maxGrowth * size
		}
	}
	return fixedMemory + text + min(previewGrowth*size, previewMemory) + rowMemory*rows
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
