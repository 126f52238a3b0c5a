package testdocker

import (
	"archive/tar"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// importImage makes an image of one layer. Each change is a line of a Dockerfile.
func (p *Project) importImage(name string, changes []string, fill func(*layer)) {
	p.t.Helper()
	file, err := os.Create(filepath.Join(p.t.TempDir(), "layer.tar"))
	if err != nil {
		p.t.Fatal(err)
	}
	l := &layer{archive: tar.NewWriter(file), added: map[string]bool{}}
	l.note(l.archive.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: "tmp/", Mode: 0o1777}))
	fill(l)
	if err := errors.Join(l.err, l.archive.Close(), file.Close()); err != nil {
		p.t.Fatalf("the stand-in %s: %v", name, err)
	}
	args := []string{"import"}
	for _, change := range changes {
		args = append(args, "--change", change)
	}
	p.Docker(append(args, file.Name(), name)...)
}

// layer collects files of this machine into an image's file system, and keeps the first error.
type layer struct {
	archive *tar.Writer
	added   map[string]bool
	err     error
}

func (l *layer) note(err error) {
	if l.err == nil {
		l.err = err
	}
}

// addFile copies a file, or what it links to.
func (l *layer) addFile(name, source string) {
	if l.added[name] {
		return
	}
	l.added[name] = true
	file, err := os.Open(source)
	if err != nil {
		l.note(err)
		return
	}
	defer file.Close() //nolint:errcheck // It was only read.
	info, err := file.Stat()
	if err == nil {
		err = l.archive.WriteHeader(&tar.Header{Name: name, Size: info.Size(), Mode: int64(info.Mode().Perm()), ModTime: info.ModTime()})
	}
	if err == nil {
		_, err = io.Copy(l.archive, file)
	}
	l.note(err)
}

var libraryPath = regexp.MustCompile(`(/\S+) \(0x`)

// addPrograms copies programs to /bin, with the shared libraries that they load.
func (l *layer) addPrograms(programs ...string) {
	for _, program := range programs {
		source, err := exec.LookPath(program)
		l.note(err)
		l.addFile("bin/"+filepath.Base(program), source)
		libraries, _ := exec.Command("ldd", source).Output() // It fails on a program that loads none.
		for _, library := range libraryPath.FindAllStringSubmatch(string(libraries), -1) {
			l.addFile(library[1][1:], library[1])
		}
	}
}

// addTree copies a directory, but for Go's tests and the subdirectories named. Each build step costs more the more files there are.
func (l *layer) addTree(name, source string, without ...string) {
	l.note(fs.WalkDir(os.DirFS(source), ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		switch info, err := os.Stat(filepath.Join(source, file)); {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == "testdata" || slices.Contains(without, file)):
			return fs.SkipDir
		case info.IsDir() && !entry.IsDir() && !slices.Contains(without, file):
			// Debian's Go links to its source.
			l.addTree(path.Join(name, file), filepath.Join(source, file))
		case info.Mode().IsRegular() && !strings.HasSuffix(file, "_test.go"):
			l.addFile(path.Join(name, file), filepath.Join(source, file))
		}
		return nil
	}))
}
