package handlers

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/url"

	"github.com/getkin/kin-openapi/openapi3"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/document"
	"decompound/internal/handlers/table"
)

// reception gathers an input from a request's body, parts and query.
type reception struct {
	*Service
	x  *exchange
	op *operation

	document *document.Value
	file     []byte
	options  url.Values // From the query and from plain form fields.
}

// readInput goes by what the body holds, since curl labels everything a form.
func (s *Service) readInput(x *exchange, op *operation) (*input, error) {
	r := reception{Service: s, x: x, op: op}
	var err error
	if r.options, err = parseQuery(x.request); err != nil {
		return nil, err
	}
	if err := r.readBody(); err != nil {
		return nil, err
	}
	if r.document == nil {
		r.document = document.NewObject(s.schemaOf(op))
	}
	fileOptions, err := r.applyOptions()
	if err != nil {
		return nil, err
	}
	in := &input{document: r.document}
	if r.file != nil {
		in.upload, err = r.readFile(fileOptions)
	}
	return in, err
}

func (r *reception) readBody() error {
	request := r.x.request
	if err := checkEncoding(request.Header); err != nil {
		return err
	}
	b, err := r.openBody(request.Body, request.ContentLength)
	if err != nil {
		return err
	}
	defer b.close()
	mediaType, parameters, _ := mime.ParseMediaType(request.Header.Get("Content-Type"))
	isForm := mediaType == "multipart/form-data"
	isFile := !isForm && r.op.takesFiles && (mediaType != mediaJSON && !looksLikeJSON(b.head()) || b.holdsRecords())
	if err := r.x.memory.expect(request.Context(), r.usualMemory(b, isFile || isForm)); err != nil {
		return err
	}
	switch {
	case isForm:
		return r.readForm(multipart.NewReader(b, parameters["boundary"]))
	case b.size == 0 && r.options != nil:
		return nil
	case b.size == 0:
		return diag.Invalid("", "the body is empty; send a JSON object, as /docs shows")
	case isFile:
		r.file, err = b.readAll(&r.x.memory)
		return err
	}
	return r.readJSON(b, r.schemaOf(r.op))
}

// usualMemory guesses what a body will need, to wait for it in turn.
func (r *reception) usualMemory(b body, isFile bool) int64 {
	const usualCompression = 8
	size := b.size
	if zipped := r.x.request.ContentLength; size < 0 && zipped > 0 {
		size = min(usualCompression*zipped, r.MaxBody)
	} else if size < 0 {
		start, _ := b.Peek(bufferSize)
		if size = int64(len(start)); size == bufferSize {
			size = r.MaxBody / 4
		}
	}
	// Long bodies tend to have long numbers, and the rows are limited.
	const perRow = 64
	if isFile {
		return 2*size + min(8*size, perRow*int64(r.Limits.Rows))
	}
	return min(8*size, perRow*int64(r.Limits.Rows))
}

// holdsRecords reports whether JSON is a table, not a request: a list of objects, or one object after another.
func (b body) holdsRecords() bool {
	if !looksLikeJSON(b.head()) {
		return false
	}
	start, _ := b.Peek(bufferSize) // An error recurs on the next read.
	return table.IsRecords(start)
}

// looksLikeJSON tells an object or a list of values from a header such as [Paid].
func looksLikeJSON(head []byte) bool {
	text := bytes.TrimLeft(table.UTF8(head), " \t\r\n'")
	if list, ok := bytes.CutPrefix(text, []byte("[")); ok {
		return len(list) == 0 || bytes.ContainsAny(list[:1], "0123456789-{[]\" \r\n")
	}
	return bytes.HasPrefix(text, []byte("{"))
}

func (r *reception) readJSON(b body, schema *openapi3.Schema) (err error) {
	if r.document != nil {
		return diag.Invalid("", "the form has two parts of JSON; put all fields in one, named options")
	}
	advice := r.syntaxAdvice(b.head())
	var text io.Reader = b.Reader
	if head := b.head(); len(head) > 1 && (head[0] >= 0x80 || head[0] == 0 || head[1] == 0) {
		data, err := b.readAll(&r.x.memory) // It has a byte order mark, or is UTF-16.
		if err != nil {
			return err
		}
		if err := r.x.memory.use(2 * int64(len(data))); err != nil {
			return err
		}
		text = bytes.NewReader(table.UTF8(data))
	}
	r.document, err = document.Parse(text, schema, document.Limits{
		Rows:    r.Limits.Rows,
		Entries: max(r.Limits.Rows, r.Limits.Cells),
		Reserve: r.x.memory.use,
	})
	if e, ok := errors.AsType[*diag.Error](err); ok && e.Code == "malformed_json" {
		e.Message += advice
	}
	return err
}

// syntaxAdvice names the likely slip behind a body that does not start as JSON.
func (r *reception) syntaxAdvice(head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte("'")):
		return "; the shell kept the single quotes, as cmd.exe does: save the JSON in a file and send it with --data-binary @file"
	case r.op.takesFiles && !looksLikeJSON(head):
		return "; if this is a CSV or xlsx file, do not label it as JSON"
	}
	return ""
}
