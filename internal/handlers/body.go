package handlers

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"

	"decompound/internal/engine/diag"
)

// body is a request's bytes, or one part of them: bounded, unzipped and buffered.
type body struct {
	*bufio.Reader
	size int64 // Negative if it is not known beforehand.
}

const bufferSize = 32 << 10

var buffers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, bufferSize) }}

var gzipMagic = []byte{0x1f, 0x8b}

// openBody knows gzip by its first bytes, so that a .csv.gz needs no header.
func (s *Service) openBody(r io.Reader, size int64) (body, error) {
	if size > s.MaxBody {
		return body{}, bodyTooLarge(s.MaxBody)
	}
	b := body{buffers.Get().(*bufio.Reader), size}
	b.Reset(&boundedReader{r: r, limit: s.MaxBody})
	if start, _ := b.Peek(len(gzipMagic)); !bytes.Equal(start, gzipMagic) {
		return b, nil
	}
	unzipped, err := gzip.NewReader(b.Reader)
	if err != nil {
		return body{}, unreadable(err)
	}
	return body{bufio.NewReaderSize(&boundedReader{r: unzipped, limit: s.MaxBody}, bufferSize), -1}, nil
}

func (b body) close() {
	b.Reset(nil)
	buffers.Put(b.Reader)
}

// head returns the first bytes without consuming them.
func (b body) head() []byte {
	const enough = 512
	head, _ := b.Peek(enough) // An error recurs on the next read.
	return head
}

// readAll accounts for the bytes before it allocates them.
func (b body) readAll(memory *lease) ([]byte, error) {
	var data []byte
	for size := max(b.size+1, bufferSize); ; size = 2 * int64(cap(data)) {
		if err := memory.use(size - int64(cap(data))); err != nil {
			return nil, err
		}
		data = append(make([]byte, 0, size), data...)
		n, err := io.ReadFull(b, data[len(data):size])
		if data = data[:len(data)+n]; err == io.EOF || err == io.ErrUnexpectedEOF {
			return data, nil
		} else if err != nil {
			return nil, err
		}
	}
}

// boundedReader stops past a limit, and words its source's errors for the caller.
type boundedReader struct {
	r           io.Reader
	read, limit int64
	err         error
}

func (b *boundedReader) Read(p []byte) (n int, err error) {
	if b.err != nil {
		return 0, b.err
	}
	n, b.err = b.r.Read(p)
	if b.read += int64(n); b.read > b.limit {
		n, b.err = 0, bodyTooLarge(b.limit)
	} else if b.err != nil && b.err != io.EOF {
		b.err = unreadable(b.err)
	}
	return n, b.err
}

func bodyTooLarge(limit int64) error {
	return diag.TooLarge("", "the body is past the limit of %d bytes; send fewer rows, or equal rows once with weights", limit)
}

// unreadable words a failure to read a body.
func unreadable(err error) error {
	switch {
	case explain(err) != nil:
		return err
	case errors.Is(err, os.ErrDeadlineExceeded):
		return refuse(http.StatusRequestTimeout, "timeout", "the body took too long to arrive; compress it with gzip and send it again")
	}
	return refuse(http.StatusBadRequest, "malformed_body", "the body is cut short or damaged; send it again, with curl's --data-binary or -F for a file")
}

func checkEncoding(h http.Header) error {
	switch strings.ToLower(h.Get("Content-Encoding")) {
	case "", "identity", "gzip", "x-gzip":
		return nil
	}
	return refuse(http.StatusUnsupportedMediaType, "unsupported_encoding", "this Content-Encoding is not supported; use gzip or none")
}
