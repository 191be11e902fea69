package grid

import (
	"archive/zip"
	"bytes"
	"io"
	"path"
	"slices"
	"strings"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/spelling"
)

var errDamaged = Unreadable("the file is damaged, or is neither an xlsx workbook nor a zip of a table; save it again as xlsx, or as CSV")

// Archive is a zip file, known to unpack within a limit.
type Archive []*zip.File

// IsArchive reports whether data starts as a zip file does.
func IsArchive(data []byte) bool { return startsWith(data, "PK\x03\x04") }

// OpenArchive goes by the declared sizes, which archive/zip holds a file to.
func OpenArchive(data []byte, maxUnpacked int64) (Archive, error) {
	r, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, errDamaged
	}
	room := uint64(maxUnpacked)
	for _, part := range r.File {
		if part.UncompressedSize64 > room {
			return nil, diag.TooLarge("", "the file unpacks to more than the limit of %d bytes; save only the columns that are needed, as CSV", maxUnpacked)
		}
		room -= part.UncompressedSize64
	}
	return r.File, nil
}

// IsDocument reports whether the archive is one document of an office program,
// not a folder of files.
func (a Archive) IsDocument() bool {
	return slices.ContainsFunc(a, func(part *zip.File) bool {
		return part.Name == "[Content_Types].xml" || part.Name == "mimetype" || strings.HasPrefix(part.Name, "xl/") || strings.HasSuffix(part.Name, ".iwa")
	})
}

// Files leaves out folders, and what operating systems put into them.
func (a Archive) Files() Archive {
	return slices.DeleteFunc(slices.Clone(a), func(part *zip.File) bool {
		name := strings.ReplaceAll(part.Name, `\`, "/")
		base := strings.ToLower(path.Base(name))
		return strings.HasSuffix(name, "/") || strings.Contains(name, "__MACOSX/") || base[0] == '.' || base == "thumbs.db" || base == "desktop.ini"
	})
}

// Unpack returns the content of one of an archive's files.
func Unpack(part *zip.File) ([]byte, error) {
	data := make([]byte, part.UncompressedSize64+1) // The checksum is read with the end.
	r, err := part.Open()
	n := 0
	for err == nil && n < len(data) {
		var more int
		more, err = r.Read(data[n:])
		n += more
	}
	if err != io.EOF {
		return nil, Unreadable("%q in the zip file is damaged, or has a password; send the table itself", spelling.Shorten(part.Name))
	}
	return data[:n], nil
}
