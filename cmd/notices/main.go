// Notices writes the licences and notices of all that is linked into the server for
// one platform, as the libraries' own files word them. It fails if a module has none.
//
//	go run ./cmd/notices [-os linux] [-arch amd64] >THIRD_PARTY_NOTICES.txt
package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

const preamble = `Third-party notices

The decompound binary contains the software below. Each module is unmodified, and
"go mod download MODULE@VERSION" fetches its source code.
`

// credits say what a module's own files leave out.
var credits = map[string]string{
	"github.com/golang/freetype": "Used under the FreeType License. This software is based in part on the work of the FreeType Team (https://freetype.org).",
	"github.com/swaggest/swgui": "It bundles Swagger UI, copyright SmartBear Software Inc., under the Apache License 2.0. The source and the " +
		"notices of Swagger UI's own libraries are at https://github.com/swagger-api/swagger-ui.",
}

func main() {
	log.SetFlags(0)
	goos, goarch := flag.String("os", runtime.GOOS, "the binary's GOOS"), flag.String("arch", runtime.GOARCH, "the binary's GOARCH")
	flag.Parse()
	modules, err := linkedModules(*goos, *goarch)
	if err == nil {
		err = write(os.Stdout, modules)
	}
	if err != nil {
		log.Fatal("notices: ", err)
	}
}

// module is a library, or Go itself.
type module struct {
	Path, Version, Dir string
	Main               bool

	packageDirs []string // Of those of its packages that are linked.
}

func linkedModules(goos, goarch string) ([]*module, error) {
	list := exec.Command("go", "list", "-deps", "-json=Dir,Root,Module", "decompound/cmd/server")
	list.Env, list.Stderr = append(os.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0"), os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	byPath := map[string]*module{}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p struct {
			Dir, Root string
			Module    *module
		}
		if err := decoder.Decode(&p); err != nil {
			return nil, err
		}
		if p.Module == nil {
			p.Module = &module{Path: "Go", Version: runtime.Version(), Dir: p.Root}
		}
		if p.Module.Main {
			continue
		}
		if byPath[p.Module.Path] == nil {
			byPath[p.Module.Path] = p.Module
		}
		m := byPath[p.Module.Path]
		m.packageDirs = append(m.packageDirs, p.Dir)
	}
	return slices.SortedFunc(maps.Values(byPath), func(a, b *module) int { return strings.Compare(a.Path, b.Path) }), nil
}

// noticeName matches a file of terms, or a directory of them.
var noticeName = regexp.MustCompile(`(?i)^(third_party_)?(licen[cs]es?|notice|copying|copyright|patents|authors)([-_.].*)?$`)

// notices returns the files of terms that lie beside a linked package or above it.
func (m *module) notices() ([]string, error) {
	dirs := map[string]bool{m.Dir: true}
	for _, dir := range m.packageDirs {
		for ; len(dir) > len(m.Dir); dir = filepath.Dir(dir) {
			dirs[dir] = true
		}
	}
	var files []string
	for dir := range dirs {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			if !noticeName.MatchString(e.Name()) {
				continue
			}
			err := filepath.WalkDir(filepath.Join(dir, e.Name()), func(path string, e fs.DirEntry, err error) error {
				if err == nil && !e.IsDir() && filepath.Ext(path) != ".go" {
					files = append(files, path)
				}
				return err
			})
			if err != nil {
				return nil, err
			}
		}
	}
	if files == nil {
		return nil, fmt.Errorf("%s has no licence file in %s; find its terms before it is shipped", m.Path, m.Dir)
	}
	slices.Sort(files)
	return files, nil
}

func write(w io.Writer, modules []*module) error {
	out, rule := bytes.NewBufferString(preamble), strings.Repeat("=", 80)
	for _, m := range modules {
		files, err := m.notices()
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "\n%s\n%s %s\n%s\n", rule, m.Path, m.Version, rule)
		if credit := credits[m.Path]; credit != "" {
			fmt.Fprintf(out, "\n%s\n", credit)
		}
		for _, file := range files {
			text, err := os.ReadFile(file)
			if err != nil {
				return err
			}
			fmt.Fprintf(out, "\n--- %s\n\n%s\n", filepath.ToSlash(file[len(m.Dir)+1:]), bytes.TrimRight(text, "\r\n"))
		}
	}
	_, err := out.WriteTo(w)
	return err
}
