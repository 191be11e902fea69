package render

import (
	"bytes"
	"fmt"
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"decompound/api"
)

var (
	ink    = color.NRGBA{0x1c, 0x25, 0x30, 0xff}
	muted  = color.NRGBA{0x58, 0x64, 0x72, 0xff}
	rule   = color.NRGBA{0xe2, 0xe6, 0xea, 0xff}
	blue   = color.NRGBA{0x17, 0x5c, 0xa8, 0xff}
	haze   = color.NRGBA{0x17, 0x5c, 0xa8, 0x30}
	orange = color.NRGBA{0xc4, 0x56, 0x0c, 0xff}
)

// Lengths are in points.
const (
	figureWidth, panelHeight = 640, 280
	margin, lineHeight       = 20, 14
)

// figure is a headline, panels one above the other, captions, and a result's warnings.
type figure struct {
	title, subtitle string
	panels          []panel
	captions        []string
	warnings        api.Warnings
}

// footLine is a line of text below the panels.
type footLine struct {
	text  string
	style text.Style
}

// isNote is false for a warning without a kind, which an earlier release stored.
func isNote(w api.Warning) bool { return w.Kind != nil && *w.Kind == api.WarningKindNote }

// foot returns the captions, then the doubts, then the notes.
func (f figure) foot() (lines []footLine) {
	add := func(message string, c color.Color) {
		style := textStyle(10, c)
		for _, line := range wrap(message, style, figureWidth-2*margin) {
			lines = append(lines, footLine{line, style})
		}
	}
	for _, caption := range f.captions {
		add(caption, ink)
	}
	for _, w := range f.warnings {
		if !isNote(w) {
			add("Doubt: "+w.Message, orange)
		}
	}
	for _, w := range f.warnings {
		if isNote(w) {
			add("Note: "+w.Message, muted)
		}
	}
	return lines
}

func textStyle(size vg.Length, c color.Color) text.Style {
	return text.Style{Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

func (f figure) svg() ([]byte, error) {
	foot := f.foot()
	const headline = 58
	height := vg.Length(headline + len(f.panels)*panelHeight + len(foot)*lineHeight + margin/2)
	canvas := vgsvg.New(figureWidth, height)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())

	page.FillText(textStyle(16, ink), vg.Point{X: margin, Y: height - 32}, f.title)
	page.FillText(textStyle(11, muted), vg.Point{X: margin, Y: height - 49}, f.subtitle)
	top := height - headline
	for _, p := range f.panels {
		area := vg.Rectangle{Min: vg.Point{X: margin, Y: top - panelHeight + margin/2}, Max: vg.Point{X: figureWidth - margin, Y: top}}
		p.draw(draw.Canvas{Canvas: canvas, Rectangle: area})
		top -= panelHeight
	}
	for _, line := range foot {
		top -= lineHeight
		page.FillText(line.style, vg.Point{X: margin, Y: top}, line.text)
	}

	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("render: %w", err)
	}
	// The font is not embedded. These have the same widths.
	return bytes.ReplaceAll(out.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif")), nil
}

// textWidth allows for a viewer that has only a wider font.
func textWidth(style text.Style, s string) vg.Length { return 1.15 * style.Width(s) }

// wrap breaks a message into lines, without the characters that XML forbids.
func wrap(message string, style text.Style, width vg.Length) []string {
	var lines []string
	for _, word := range strings.FieldsFunc(message, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
		if last := len(lines) - 1; last >= 0 && textWidth(style, lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
