package table

import (
	"bytes"
	"context"

	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/spelling"
)

var formats = map[byte]string{',': "csv", ';': "csv", '|': "csv", grid.OneColumn: "csv", '\t': "tsv", grid.RunsOfSpaces: "text", grid.WideSpaces: "text"}

// readText reads delimited text or JSON records.
func readText(ctx context.Context, data []byte, o *settings) (*Table, error) {
	if err := o.reserve(grid.DecodeMemory(data) + previewMemory(int64(len(data)))); err != nil {
		return nil, err
	}
	text, encoding := grid.Decode(data)
	text = bytes.TrimSuffix(text, []byte("\x1a")) // The end-of-file mark of DOS.
	read := readDelimited
	switch {
	case len(spelling.Trim(text)) == 0:
		return nil, grid.Unreadable("the file is empty")
	case bytes.IndexByte(text, 0) >= 0 || startsWith(text, "%PDF"):
		return nil, grid.Unreadable("the file is neither text nor an xlsx workbook; save it as CSV or xlsx")
	case grid.StartsRecords(withoutWrapping(text)):
		text, read = withoutWrapping(text), readRecords
	case !bytes.ContainsAny(text, "\r\n"):
		return nil, refuse("no_line_ends", "", "the file has no line ends; curl -d @file strips them: use curl --data-binary @file; each period or policy needs a line of its own")
	}
	t, err := read(ctx, text, o)
	if err != nil {
		return nil, err
	}
	t.Encoding = encoding
	return t, nil
}

// withoutWrapping drops the code fence around pasted JSON, and the comments above it.
func withoutWrapping(text []byte) []byte {
	for startsWith(text, "```") || startsWith(text, "//") || startsWith(text, "#") {
		_, text, _ = bytes.Cut(text, []byte("\n"))
	}
	return bytes.TrimRight(text, "` \r\n")
}

func readRecords(ctx context.Context, text []byte, o *settings) (*Table, error) {
	records, err := grid.OpenRecords(ctx, text)
	if err != nil {
		return nil, err
	}
	s := source{rows: records, format: "jsonl", lineName: "record", capacity: records.Count, isNative: records.IsNative, keyed: true}
	if records.IsArray {
		s.format = "json"
	}
	return s.read(records.Reopen(), o)
}

func readDelimited(ctx context.Context, text []byte, o *settings) (*Table, error) {
	text, err := withPlainBars(text, o)
	if err != nil {
		return nil, err
	}
	delimiter, width := byte('\t'), mixedWidth(ctx, text)
	if width == 0 {
		delimiter = findDelimiter(ctx, text, o)
	}
	open := func() grid.Reader {
		if width > 0 {
			return &grid.MixedBlanks{Tabs: grid.NewScanner(ctx, text, delimiter), Width: width}
		}
		return grid.NewScanner(ctx, text, delimiter)
	}
	s := source{rows: open(), format: formats[delimiter], lineName: "line", capacity: grid.CountLines(text), delimiter: delimiter}
	return s.read(open(), o)
}

// withPlainBars replaces the drawn borders between columns, as psql and DuckDB print them.
func withPlainBars(text []byte, o *settings) ([]byte, error) {
	const head, fewest = 4 << 10, 2
	for _, border := range []string{"│", "┃", "║", "┆"} {
		if bytes.Count(text[:min(len(text), head)], []byte(border)) < fewest {
			continue
		}
		if err := o.reserve(int64(len(text))); err != nil {
			return nil, err
		}
		text = bytes.ReplaceAll(text, []byte(border), []byte("|"))
	}
	return text, nil
}
