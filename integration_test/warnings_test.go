package integration

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// TestWarningsPageListsTheCodes holds the page's table to the calls of Doubt and Note in the source.
func TestWarningsPageListsTheCodes(t *testing.T) {
	t.Parallel()
	raised := raisedWarnings(t)
	var previous string
	for _, row := range regexp.MustCompile("(?m)^\\| `(\\w+)` \\| ([a-z ]+) \\|[^|]+\\|[^|]+\\|").FindAllStringSubmatch(readText(t, "../docs/warnings.md"), -1) {
		code, listed := row[1], row[2]
		slices.Sort(raised[code])
		if kind := strings.Join(slices.Compact(raised[code]), " or "); kind != listed {
			t.Errorf("%s is listed as %q, but raised as %q", code, listed, kind)
		}
		if code <= previous {
			t.Errorf("%s is out of order", code)
		}
		delete(raised, code)
		previous = code
	}
	for code, kinds := range raised {
		t.Errorf("the %s %s has no row", kinds[0], code)
	}
}

// raisedWarnings returns the kinds with which each code is raised.
func raisedWarnings(t *testing.T) map[string][]string {
	raised := map[string][]string{}
	err := filepath.WalkDir("../internal", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		constants := map[string]ast.Expr{}
		for node := range ast.Preorder(file) {
			switch node := node.(type) {
			case *ast.ValueSpec:
				if len(node.Values) == 1 {
					constants[node.Names[0].Name] = node.Values[0]
				}
			case *ast.CallExpr:
				method, ok := node.Fun.(*ast.SelectorExpr)
				if !ok || method.Sel.Name != "Doubt" && method.Sel.Name != "Note" || len(node.Args) < 2 {
					continue
				}
				argument := node.Args[0]
				if name, ok := argument.(*ast.Ident); ok {
					argument = constants[name.Name]
				}
				literal, ok := argument.(*ast.BasicLit)
				if !ok {
					t.Errorf("%s: a warning's code must be a literal, or a constant declared above it", path)
					continue
				}
				code, _ := strconv.Unquote(literal.Value)
				raised[code] = append(raised[code], strings.ToLower(method.Sel.Name))
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return raised
}
