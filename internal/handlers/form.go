package handlers

import (
	"io"
	"mime/multipart"
	"net/url"
	"regexp"

	"decompound/internal/engine/diag"
)

var fileName = regexp.MustCompile(`(?i)^[^\r\n]+\.(csv|tsv|txt|xlsx|json|gz)$`)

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
	case name == "options" || isFile && (!r.op.takesFiles || looksLikeJSON(b.head())):
		return r.readJSON(b)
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
	if r.options == nil {
		r.options = url.Values{}
	}
	r.options.Add(name, string(text))
	return nil
}
