package document

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/getkin/kin-openapi/openapi3"
)

const (
	// maxDepth is far beyond any valid request; it bounds the stack.
	maxDepth = 64
	// valueBytes bounds the memory of one value through parsing, validation and binding.
	valueBytes = 384
)

// Limits bound what a document may make the parser allocate.
type Limits struct {
	// Rows bounds a list at the top level, and Entries one below it. A schema's
	// maxItems overrides both.
	Rows, Entries int
	// Reserve is told of each allocation beforehand. Its error ends the parsing.
	Reserve func(bytes int64) error
}

// unlimited is for text that is short, or has passed the limits before.
var unlimited = Limits{Rows: math.MaxInt, Entries: math.MaxInt, Reserve: func(int64) error { return nil }}

// Parse reads one JSON value, and nothing after it. It checks syntax, types, field
// names and lengths; [Decode] checks the rest. An error of the reader is
// returned as it is.
func Parse(r io.Reader, schema *openapi3.Schema, limits Limits) (*Value, error) {
	return newParser(r, limits).document(schema, make(path, 0, 4))
}

type parser struct {
	scanner
	limits Limits
	// packedSize is the length of a packed document, and 0 for plain JSON.
	packedSize int
}

func newParser(r io.Reader, limits Limits) *parser {
	return &parser{scanner: scanner{r: bufio.NewReader(r)}, limits: limits}
}

func (p *parser) document(schema *openapi3.Schema, at path) (*Value, error) {
	v, err := p.value(schema, at)
	if err != nil {
		return nil, err
	}
	return &v, p.end()
}

func (p *parser) value(schema *openapi3.Schema, at path) (v Value, err error) {
	if len(at) > maxDepth {
		return v, at[:1].invalid("is nested too deeply; flatten it")
	}
	if err := p.limits.Reserve(valueBytes); err != nil {
		return v, err
	}
	v.schema = schema
	switch k := kindOf(schema); {
	case k == kindObject && p.accept('{'):
		err = p.members(&v, at)
	case k == kindList && p.accept('['):
		err = p.items(&v, at)
	case k == kindNumbers && p.accept('['):
		v.numbers, err = p.numbers(schema, at)
	case k == kindNumbers && p.packedSize > 0 && p.accept(packMark):
		v.numbers, err = p.unpackNumbers(at)
	case k == kindNumber:
		v.number, err = p.number(at)
	case k == kindInteger:
		v.integer, err = p.integer(at)
	case k == kindString && p.peek() == '"':
		v.text, err = p.quoted(at)
	case k == kindBoolean && p.acceptWord("true"):
		v.boolean = true
	case k == kindBoolean && p.acceptWord("false"):
	default:
		err = p.mismatch(k, at)
	}
	return v, err
}

func (p *parser) members(object *Value, at path) error {
	for more := !p.accept('}'); more; {
		if p.peek() != '"' {
			return p.malformed(at, "a field name in double quotes")
		}
		name, err := p.quoted(at)
		if err != nil {
			return err
		}
		schema, err := property(object.schema, name, at)
		if err != nil {
			return err
		}
		if object.member(name) != nil {
			return at.field(name).invalid("is given twice; give it once")
		}
		if !p.accept(':') {
			return p.malformed(at.field(name), "a colon")
		}
		member, err := p.value(schema, at.field(name))
		if err != nil {
			return err
		}
		member.name = name
		object.children = append(object.children, member)
		if more = p.accept(','); !more && !p.accept('}') {
			return p.malformed(at, "a comma or }")
		}
	}
	return nil
}

func (p *parser) items(list *Value, at path) error {
	limit := p.maxLength(list.schema, at)
	for more := !p.accept(']'); more; {
		if len(list.children) == limit {
			return tooLong(at, limit)
		}
		item, err := p.value(list.schema.Items.Value, at.item(len(list.children)))
		if err != nil {
			return err
		}
		list.children = append(list.children, item)
		if more = p.accept(','); !more && !p.accept(']') {
			return p.malformed(at, "a comma or ]")
		}
	}
	return nil
}

// numbers gathers a list in blocks and joins them at the end, which takes twice
// the list's memory where appending would take five times.
func (p *parser) numbers(schema *openapi3.Schema, at path) ([]float64, error) {
	const firstBlock, largestBlock = 8, 1 << 15
	limit := p.maxLength(schema, at)
	entry := at.item(0)
	n := &entry[len(at)].index
	var full [][]float64
	block := make([]float64, 0, firstBlock)
	for more := !p.accept(']'); more; *n++ {
		if *n == limit {
			return nil, tooLong(at, limit)
		}
		x, err := p.number(entry)
		if err != nil {
			return nil, err
		}
		if len(block) == cap(block) {
			size := min(2*len(block), largestBlock)
			if err := p.limits.Reserve(2 * 8 * int64(size)); err != nil {
				return nil, err
			}
			full, block = append(full, block), make([]float64, 0, size)
		}
		block = append(block, x)
		if more = p.accept(','); !more && !p.accept(']') {
			return nil, p.malformed(entry, "a comma or ]")
		}
	}
	if full == nil {
		return block, nil
	}
	joined := make([]float64, 0, *n)
	for _, b := range full {
		joined = append(joined, b...)
	}
	return append(joined, block...), nil
}

func (p *parser) maxLength(schema *openapi3.Schema, at path) int {
	switch {
	case schema.MaxItems != nil:
		return int(*schema.MaxItems)
	case len(at) == 1:
		return p.limits.Rows
	}
	return p.limits.Entries
}

func tooLong(at path, limit int) error {
	return at.tooLarge(fmt.Sprintf("has more entries than the limit of %d; send fewer", limit))
}

func (p *parser) number(at path) (float64, error) {
	p.peek()
	x, n := scanNumber(p.rest())
	if n == 0 {
		return 0, p.mismatch(kindNumber, at)
	}
	if math.IsInf(x, 0) {
		return 0, at.invalid("is beyond the range of a 64-bit float; use a larger unit")
	}
	p.pos += n
	return x, nil
}

// integer also takes forms such as 1e6 and 10.0, which R and Python write.
func (p *parser) integer(at path) (int64, error) {
	p.peek()
	x, n := scanNumber(p.rest())
	if n == 0 {
		return 0, p.mismatch(kindInteger, at)
	}
	exact, err := strconv.ParseInt(string(p.rest()[:n]), 10, 64)
	p.pos += n
	switch {
	case err == nil:
		return exact, nil
	case x != math.Trunc(x):
		return 0, at.invalid("must be a whole number")
	case x >= 1<<63:
		return 0, at.tooLarge("must be below 2^63")
	}
	return int64(max(x, math.MinInt64)), nil
}

// mismatch explains why the next value is not of the wanted kind.
func (p *parser) mismatch(want kind, at path) error {
	p.peek()
	starts := func(word string) bool { return bytes.HasPrefix(p.rest(), []byte(word)) }
	_, numberLength := scanNumber(p.rest())
	var found string
	switch {
	case starts("null") && len(at) > 0 && at[len(at)-1].name == "":
		return at.invalid(fmt.Sprintf("is null, but must be %s; fill it in, or remove the entry", want))
	case starts("null"):
		return at.invalid(fmt.Sprintf("is null, but must be %s; fill it in, or leave it out", want))
	case starts("NaN"), starts("Inf"), starts("-Inf"):
		found = "NaN or infinite"
	case starts("true"), starts("false"):
		found = kindBoolean.String()
	case starts(`"`):
		found = "a string in quotes"
	case starts("["):
		found = kindList.String()
	case starts("{"):
		found = kindObject.String()
	case numberLength > 0:
		found = kindNumber.String()
	default:
		return p.malformed(at, want.String())
	}
	return at.invalid(fmt.Sprintf("must be %s, but is %s", want, found))
}
