package textfile

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	// maxExpansion bounds the text for each compressed byte, once there is more than MaxText. Real quotes give 5 to 20.
	maxExpansion = 200
	// maxLayers allows a compressed file in a zip archive.
	maxLayers = 2
	// maxWindow bounds the memory that zstd data may ask for.
	maxWindow = 128 << 20
	// maxPipedZip bounds an archive that has to be copied to a temporary file, since its directory is at its end.
	maxPipedZip = 4 << 30
)

// compression is a format that holds one stream.
type compression struct {
	name, magic string
	open        func(io.Reader) (io.Reader, error)
}

var (
	gzipped  = compression{"gzip", "\x1f\x8b", func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }}
	openZstd = func(r io.Reader) (io.Reader, error) {
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	}
	compressions = []compression{
		gzipped,
		{"zstd", "\x28\xb5\x2f\xfd", openZstd},
		{"zstd", "\x50\x2a\x4d\x18", openZstd}, // A parallel compressor starts with a frame to skip.
		{"bzip2", "BZh", func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	}
)

// expand reads compressed data. packed is how much of the outermost file has been read.
func (c compression) expand(in io.Reader, packed *int64) (*bufio.Reader, error) {
	e := &expansion{format: c.name, packed: packed}
	var err error
	if e.text, err = c.open(in); err != nil {
		return nil, e.explain(err)
	}
	return bufio.NewReaderSize(e, MaxLine), nil
}

type counter struct {
	io.Reader
	bytes int64
}

func (c *counter) Read(buffer []byte) (int, error) {
	n, err := c.Reader.Read(buffer)
	c.bytes += int64(n)
	return n, err
}

// expansion reads compressed text, and keeps a small file from costing hours or filling a disk.
type expansion struct {
	format string
	text   io.Reader
	packed *int64
	bytes  int64
	err    error
}

// PackingError is compressed data or an archive that is damaged, cut off or over a limit. An outer layer leaves its words alone.
type PackingError struct{ error }

func (e *expansion) Read(buffer []byte) (n int, err error) {
	if e.err == nil && e.bytes > max(MaxText, maxExpansion**e.packed) {
		e.err = PackingError{fmt.Errorf("the %s data expands beyond the limit of %d times its size", e.format, maxExpansion)}
	}
	if e.err != nil {
		return 0, e.err
	}
	if n, e.err = e.text.Read(buffer); e.err != nil && !errors.Is(e.err, io.EOF) {
		e.err = e.explain(e.err)
	}
	e.bytes += int64(n)
	return n, e.err
}

func (e *expansion) explain(err error) error {
	switch {
	case errors.As(err, new(PackingError)), errors.As(err, new(*fs.PathError)):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return PackingError{fmt.Errorf("the %s data stops short: the file was cut off", e.format)}
	case errors.Is(err, zstd.ErrWindowSizeExceeded):
		return PackingError{fmt.Errorf("the zstd data needs a window beyond the limit of %d MiB", maxWindow>>20)}
	}
	return PackingError{fmt.Errorf("the %s data is damaged (%w)", e.format, err)}
}

func (e PackingError) Unwrap() error { return e.error }

// Unpacked is a file's contents, without the compression or the archive around them. Peek can see MaxLine bytes.
type Unpacked struct {
	*bufio.Reader
	// Member is the name of the file that was taken from an archive.
	Member string
	spare  *Temporary
	ahead  *readAhead
}

// Close frees any temporary file, and stops compressed data from being read further ahead.
func (u *Unpacked) Close() error {
	if u.ahead != nil {
		close(u.ahead.stop)
		u.ahead = nil
	}
	return u.spare.Close()
}

// Unpack opens gzip, zstd, bzip2 and zip, and passes anything else through. Of several data files in an archive
// it takes the only one that is wanted. An archive is read in place if r has ReadAt and Seek.
func Unpack(r io.Reader, wanted func(member string) bool) (_ *Unpacked, err error) {
	packed := &counter{Reader: r}
	u := &Unpacked{Reader: bufio.NewReaderSize(packed, MaxLine)}
	defer func() {
		if err != nil {
			_ = u.Close()
		}
	}()
	for layer := 0; ; layer++ {
		head, err := u.Peek(4)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		isZip := string(head) == "PK\x03\x04"
		format := slices.IndexFunc(compressions, func(c compression) bool { return bytes.HasPrefix(head, []byte(c.magic)) })
		switch {
		case !isZip && format < 0:
			if layer > 0 {
				u.ahead = newReadAhead(u.Reader)
				u.Reader = bufio.NewReaderSize(u.ahead, MaxLine)
			}
			return u, nil
		case layer == maxLayers || isZip && layer > 0:
			return nil, errors.New("this is an archive or a compressed file inside another: unpack the outer one")
		case isZip:
			err = u.openZip(r, &packed.bytes, wanted)
		default:
			u.Reader, err = compressions[format].expand(u.Reader, &packed.bytes)
		}
		if err != nil {
			return nil, err
		}
	}
}

// RandomAccess is a file that an archive can be read from in place.
type RandomAccess interface {
	io.ReaderAt
	io.Seeker
}

// inPlace returns the whole of r for random access.
func (u *Unpacked) inPlace(r io.Reader) (_ io.ReaderAt, size int64, err error) {
	if file, can := r.(RandomAccess); can {
		if size, err := file.Seek(0, io.SeekEnd); err == nil {
			return file, size, nil
		}
	}
	if u.spare, err = NewTemporary(); err != nil {
		return nil, 0, fmt.Errorf("a zip archive in a pipe needs a temporary file: %w", err)
	}
	if size, err = io.Copy(u.spare, io.LimitReader(u.Reader, maxPipedZip+1)); size > maxPipedZip {
		err = fmt.Errorf("a zip archive in a pipe is larger than the limit of %d GiB: give its name", maxPipedZip>>30)
	}
	return u.spare, size, err
}

func (u *Unpacked) openZip(r io.Reader, packed *int64, wanted func(string) bool) error {
	file, size, err := u.inPlace(r)
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return PackingError{fmt.Errorf("the zip archive is damaged or was cut off (%w)", err)}
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	member, err := chooseMember(archive.File, wanted)
	if err != nil {
		return err
	}
	if member.Flags&1 != 0 || member.Method != zip.Store && member.Method != zip.Deflate {
		return errors.New("the zip archive has a password, or a method other than deflate: unzip it")
	}
	*packed, u.Member = size, member.Name
	u.Reader, err = compression{name: "zip", open: func(io.Reader) (io.Reader, error) { return member.Open() }}.expand(nil, packed)
	return err
}

func chooseMember(members []*zip.File, wanted func(string) bool) (*zip.File, error) {
	var data, chosen []*zip.File
	var names []string
	for _, member := range members {
		name := strings.ToLower(path.Base(member.Name))
		switch {
		case name == "[content_types].xml" || name == "mimetype":
			return nil, errors.New("this is a workbook or another office document: save the sheet as CSV")
		case member.FileInfo().IsDir(), strings.HasPrefix(name, "."), strings.HasPrefix(name, "readme"), strings.HasPrefix(name, "symbology."):
		case len(members) > 1 && slices.Contains([]string{".json", ".md", ".pdf", ".md5"}, path.Ext(name)):
		default:
			if data, names = append(data, member), append(names, member.Name); wanted(member.Name) {
				chosen = append(chosen, member)
			}
		}
	}
	switch {
	case len(data) == 0:
		return nil, errors.New("the zip archive holds no data file")
	case len(data) == 1:
		return data[0], nil
	case len(chosen) == 1:
		return chosen[0], nil
	}
	return nil, fmt.Errorf("the zip archive holds %d data files, among them %.80q: unzip it, or choose one by the day in its name with --date", len(data), names[:2])
}

// Temporary is a file that is gone once it is closed.
type Temporary struct{ *os.File }

// NewTemporary makes one in the system's folder for them.
func NewTemporary() (*Temporary, error) {
	file, err := os.CreateTemp("", "nybx-")
	if err != nil {
		return nil, err
	}
	// Where an open file can lose its name, even kill -9 leaves nothing behind. Elsewhere Close removes it.
	_ = os.Remove(file.Name())
	return &Temporary{file}, nil
}

// Close may be called on nil.
func (t *Temporary) Close() error {
	if t == nil {
		return nil
	}
	err := t.File.Close()
	_ = os.Remove(t.Name())
	return err
}
