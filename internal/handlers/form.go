package handlers

import (
	"io"
	"maps"
	"mime/multipart"
	"net/url"
	"regexp"

	"decompound/internal/engine/diag"
)

var fileName = regexp.MustCompile(`(?i)^[^\r\n]+\.(csv|tsv|txt|xlsx|json|jsonl|zip|gz)$`)

// readForm takes the parts file and options. Any other is like a query parameter.
func (r *reception) readForm(form *multipart.Reader) error {
	const maxParts = 64
	for range maxParts {
		part, err := form.NextPart()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return unreadable(err)
		}
		if err := r.readPart(part); err != nil {
			return err
		}
	}
	return diag.TooLarge("", "the form has %d parts or more; send only file and options", maxParts)
}

func (r *reception) readPart(part *multipart.Part) error {
	b, err := r.openBody(part, -1)
	if err != nil {
		return err
	}
	defer b.close()
	name := part.FormName()
	isFile := name == "file" || part.FileName() != ""
	switch {
	case name == "options" && len(b.head()) == 0:
		return nil
	case name == "options":
		return r.readOptions(b)
	case isFile && (!r.op.takesFiles || looksLikeJSON(b.head()) && !b.holdsRecords()):
		return r.readJSON(b, r.schemaOf(r.op))
	case isFile && part.FileName() == "" && fileName.Match(b.head()):
		return diag.Invalid("", "the part named file holds the name of a file, not its content; with curl, put @ before the name: -F file=@claims.csv")
	case isFile && r.file != nil:
		return diag.Invalid("", "the form has two files; send one")
	case isFile:
		if size := r.x.request.ContentLength; size > 0 && size <= r.MaxBody {
			b.size = size
		}
		r.file, err = b.readAll(&r.x.memory)
		return err
	}
	text, err := b.Peek(bufferSize)
	if err == nil {
		return diag.TooLarge("", "a field of the form is too long; send the data in a part named file")
	} else if err != io.EOF {
		return err
	}
	r.addOption(name, string(text))
	return nil
}

// readOptions reads JSON that holds the request's fields, and perhaps the
// parameters that say how to read the file.
func (r *reception) readOptions(b body) error {
	request, either := r.schemaOf(r.op), r.fileOptionSchema()
	maps.Copy(either.Properties, request.Properties)
	if err := r.readJSON(b, either); err != nil {
		return err
	}
	for name, text := range r.document.Narrow(request) {
		r.addOption(name, text)
	}
	return nil
}

func (r *reception) addOption(name, text string) {
	if r.options == nil {
		r.options = url.Values{}
	}
	r.options.Add(name, text)
}
