package table

import (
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
	// xmlGrowth is what excelize holds per byte of XML that it parses as a whole.
	xmlGrowth = 40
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
		// Buffers and slices grow, so the old and the new are both alive for a moment.
		const shortestRow, regrowth = int64(len("<row/>")), 3
		size, rows = a.streamed, regrowth*min(a.streamed/shortestRow, excelize.TotalRows, int64(o.maxRows())+closingRows)
		text = sheetRowMemory + regrowth*(int64(len(data))+a.streamed) + xmlGrowth*a.parsed
	} else {
		size, rows = int64(len(data)), min(int64(countLines(data)), int64(o.maxRows())+closingRows)
		if wide, _ := wideEncoding(data); wide != nil || !utf8.Valid(data) {
			text = maxGrowth * size
		}
	}
	return fixedMemory + text + min(previewGrowth*size, previewMemory) + rowMemory*rows
}
