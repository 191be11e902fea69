package document

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

// packMark starts a packed list of numbers.
const packMark = '#'

// AppendPacked appends a valid document in the form in which jobs store it: JSON
// with its members in order of name, and each list of numbers as '#', its length,
// ':' and little-endian float64s. Equal documents give equal bytes.
//
// Stored jobs outlive a release, so [Unpack] must go on reading this form.
func (v *Value) AppendPacked(b []byte) []byte {
	return v.pack(slices.Grow(b, v.PackedSize()))
}

// PackedSize bounds the length of the packed form.
func (v *Value) PackedSize() int {
	const punctuationAndNumber, escapedByte = 30, len(`\u0000`)
	size := punctuationAndNumber + len(v.name) + escapedByte*len(v.text) + 8*len(v.numbers)
	for i := range v.children {
		size += v.children[i].PackedSize()
	}
	return size
}

func (v *Value) pack(b []byte) []byte {
	switch kindOf(v.schema) {
	case kindObject:
		slices.SortFunc(v.children, func(a, b Value) int { return strings.Compare(a.name, b.name) })
		return append(v.packChildren(append(b, '{')), '}')
	case kindList:
		return append(v.packChildren(append(b, '[')), ']')
	case kindNumbers:
		b = append(strconv.AppendInt(append(b, packMark), int64(len(v.numbers)), 10), ':')
		for _, x := range v.numbers {
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(x))
		}
		return b
	case kindNumber:
		return strconv.AppendFloat(b, v.number, 'g', -1, 64)
	case kindInteger:
		return strconv.AppendInt(b, v.integer, 10)
	case kindBoolean:
		return strconv.AppendBool(b, v.boolean)
	}
	text, _ := json.Marshal(v.text) // A string always encodes.
	return append(b, text...)
}

func (v *Value) packChildren(b []byte) []byte {
	for i := range v.children {
		if i > 0 {
			b = append(b, ',')
		}
		if name := v.children[i].name; name != "" {
			b = append(strconv.AppendQuote(b, name), ':')
		}
		b = v.children[i].pack(b)
	}
	return b
}

// Unpack reads what [Value.AppendPacked] wrote.
func Unpack(packed []byte, schema *openapi3.Schema) (*Value, error) {
	const window = 16 * maxToken // Each slide of it copies a token's length.
	p := newParser(bufio.NewReaderSize(bytes.NewReader(packed), window), unlimited)
	p.packedSize = len(packed)
	return p.document(schema, nil)
}

func (p *parser) unpackNumbers(at path) ([]float64, error) {
	n, err := p.integer(at)
	if err != nil {
		return nil, err
	}
	if n < 0 || n > int64(p.packedSize/8) || !p.accept(':') {
		return nil, p.malformed(at, "the length of a packed list")
	}
	numbers := make([]float64, n)
	for i := range numbers {
		rest := p.rest()
		if len(rest) < 8 {
			return nil, p.malformed(at, "a packed number")
		}
		numbers[i] = math.Float64frombits(binary.LittleEndian.Uint64(rest))
		p.pos += 8
	}
	return numbers, nil
}
