package table

import (
	"archive/zip"
	"path"
	"slices"
	"strings"

	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/spelling"
)

var tableExtensions = []string{".csv", ".tsv", ".xlsx", ".xlsm", ".json", ".jsonl", ".ndjson"}

// unzipTable returns the file that the option sheet names, or else an archive's
// one file, or its one table beside other files.
func unzipTable(a grid.Archive, o *settings) ([]byte, error) {
	files := a.Files()
	named := func(match func(name string) bool) grid.Archive {
		return slices.DeleteFunc(slices.Clone(files), func(f *zip.File) bool { return !match(f.Name) })
	}
	asked := named(func(name string) bool {
		return strings.EqualFold(name, o.Sheet) || strings.EqualFold(path.Base(name), o.Sheet)
	})
	tables := named(func(name string) bool { return slices.Contains(tableExtensions, strings.ToLower(path.Ext(name))) })
	if len(asked) > 0 {
		files, o.Sheet = asked, ""
	} else if len(tables) > 0 {
		files = tables
	}
	if len(files) == 0 {
		return nil, grid.Unreadable("the zip file is empty")
	}
	if len(files) > 1 {
		names := make([]string, len(files))
		for i, f := range files {
			names[i] = f.Name
		}
		return nil, refuse("ambiguous_sheet", "", "the zip file holds several files: %s; choose one with sheet", spelling.QuoteAll(names))
	}
	if err := o.reserve(int64(files[0].UncompressedSize64)); err != nil {
		return nil, err
	}
	return grid.Unpack(files[0])
}
