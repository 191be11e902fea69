package grid

import (
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// UTF8 returns data without a byte-order mark, converted if it is UTF-16 or
// UTF-32. Anything else is returned as it is.
func UTF8(data []byte) []byte {
	if wide, _ := wideEncoding(data); wide != nil {
		data = convert(data, wide)
	}
	for startsWith(data, byteOrderMark) {
		data = data[len(byteOrderMark):]
	}
	return data
}

// Decode returns text as UTF-8, and the name of the encoding that it had.
func Decode(data []byte) ([]byte, string) {
	text := UTF8(data)
	if wide, name := wideEncoding(data); wide != nil {
		return text, name
	}
	if utf8.Valid(text) {
		return text, "utf-8"
	}
	return convert(text, charmap.Windows1252), "windows-1252"
}

// DecodeMemory bounds the bytes that [Decode] allocates.
func DecodeMemory(data []byte) int64 {
	if wide, _ := wideEncoding(data); wide != nil || !utf8.Valid(data) {
		return maxGrowth * int64(len(data))
	}
	return 0
}

// wideEncoding recognizes UTF-16 and UTF-32 by the byte-order mark, and UTF-16
// also by the zero bytes in two leading Latin characters.
func wideEncoding(data []byte) (encoding.Encoding, string) {
	latin := func(low, high int) bool {
		return len(data) >= 4 && data[low] != 0 && data[high] == 0 && data[low+2] != 0 && data[high+2] == 0
	}
	switch {
	case startsWith(data, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "utf-32le"
	case startsWith(data, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "utf-32be"
	case startsWith(data, "\xff\xfe") || latin(0, 1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "utf-16le"
	case startsWith(data, "\xfe\xff") || latin(1, 0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "utf-16be"
	}
	return nil, ""
}

// maxGrowth is the most bytes of UTF-8 that one byte of any encoding becomes.
const maxGrowth = 3

func convert(data []byte, from encoding.Encoding) []byte {
	text := make([]byte, maxGrowth*len(data)+utf8.UTFMax)
	// With room enough these decoders cannot fail: they replace what is malformed.
	n, _, _ := from.NewDecoder().Transform(text, data, true)
	return text[:n]
}
