// Package manual reads the examples in the project's Markdown pages, so that a test
// can run each one and hold the page to what it prints.
//
// An example is a fenced block of sh, python or r. What it prints stands in the next
// fenced block, whose language is followed by the word "output". A number in bold
// between that block and the next example quotes the output. A comment of the form
// <!-- not run: REASON --> on the line above an example exempts it.
package manual

import (
	"regexp"
	"strings"
)

// Page is a Markdown file, split so that [Page.String] gives it back.
type Page struct {
	Preamble string // Before the first example.
	Examples []*Example
}

// Example is a command with the text up to the next one.
type Example struct {
	Line     int
	Language string
	Code     string
	NotRun   string // The reason, if it is exempt.

	source string // The fenced block, with its comment.
	lead   string // Between it and the output.
	fence  string // The line that opens the output, or "" if none is shown.
	output string
	prose  string
}

var (
	exampleBlock = regexp.MustCompile("(?ms)^(?:<!-- not run: ([^\n]+) -->\n)?```(sh|python|r)\n(.*?)^```\n")
	outputBlock  = regexp.MustCompile("(?ms)^(```[a-z]+ output\n)(.*?)^```\n")
)

// Parse splits a page at its examples.
func Parse(text string) *Page {
	text = strings.ReplaceAll(text, "\r\n", "\n")
	between := exampleBlock.Split(text, -1)
	page := &Page{Preamble: between[0]}
	line := 1 + strings.Count(page.Preamble, "\n")
	for i, block := range exampleBlock.FindAllStringSubmatch(text, -1) {
		rest := between[i+1]
		e := &Example{Line: line, NotRun: block[1], Language: block[2], Code: block[3], source: block[0], prose: rest}
		if at := outputBlock.FindStringSubmatchIndex(rest); at != nil {
			e.lead, e.fence, e.output, e.prose = rest[:at[0]], rest[at[2]:at[3]], rest[at[4]:at[5]], rest[at[1]:]
		}
		page.Examples = append(page.Examples, e)
		line += strings.Count(block[0]+rest, "\n")
	}
	return page
}

func (p *Page) String() string {
	var b strings.Builder
	b.WriteString(p.Preamble)
	for _, e := range p.Examples {
		b.WriteString(e.source + e.lead)
		if e.fence != "" {
			b.WriteString(e.fence + e.output + "```\n")
		}
		b.WriteString(e.prose)
	}
	return b.String()
}
