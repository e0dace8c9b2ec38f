package iqfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// A compression is the name of a compressor, or "" for none.
type compression string

const (
	gzipped   compression = "gzip"
	zstandard compression = "zstd"

	// maxZstdWindow bounds the decoder's memory, as the zstd program does by default.
	maxZstdWindow = 128 << 20
)

// splitCompression takes a compressor's extension off a name.
func splitCompression(name string) (string, compression) {
	switch base, ext := splitExt(name); ext {
	case ".gz", ".gzip":
		return base, gzipped
	case ".zst", ".zstd":
		return base, zstandard
	}
	return name, ""
}

// begins reports whether the input starts with magic. It waits for no more bytes than
// it takes to tell, so raw samples that trickle through a pipe are not held up.
func (in *input) begins(magic string) bool {
	return string(in.peek(1)) == magic[:1] && string(in.peek(len(magic))) == magic
}

// sniffCompression tells the compressor from the content. The three bytes that mark
// gzip could be samples, so unless the name agrees the start must also inflate.
func sniffCompression(in *input, named compression) compression {
	switch {
	case in.begins("\x28\xb5\x2f\xfd"), in.begins("\x50\x2a\x4d\x18\x04\x00\x00\x00"): // the second is pzstd
		return zstandard
	case in.begins("\x1f\x8b\x08") && (named == gzipped || inflates(in.peek(1024))):
		return gzipped
	}
	return ""
}

func inflates(start []byte) bool {
	const reservedFlags = 0xe0
	r, err := gzip.NewReader(bytes.NewReader(start))
	if err != nil || start[3]&reservedFlags != 0 {
		return false
	}
	r.Multistream(false)
	_, err = io.Copy(io.Discard, struct{ io.Reader }{r})
	return err == nil || errors.Is(err, io.ErrUnexpectedEOF)
}

// decompressed returns the input's content. name is that of its file.
func decompressed(in *input, name string, warn warner) (*input, error) {
	_, named := splitCompression(name)
	var r io.Reader
	var err error
	kind := sniffCompression(in, named)
	switch kind {
	case gzipped:
		r, err = gzip.NewReader(in)
	case zstandard: // without concurrency the decoder starts no goroutine, and needs no Close
		r, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	default:
		return in, refusePacked(in, named)
	}
	if err != nil {
		return nil, fmt.Errorf("the %s header is broken (%s): get a fresh copy", kind, err.Error())
	}
	return sequentialInput(&unpacker{src: r, kind: string(kind) + " data", warn: warn}), nil
}

// refusePacked keeps data packed in some other way from being played as noise.
func refusePacked(in *input, named compression) error {
	if start := "PK\x03\x04"; in.begins(start) && bytes.Contains(in.peek(tarBlock), []byte(".npy")) {
		return errors.New("it is numpy's .npz, a zip file of arrays: unpack it with unzip, and name one of its .npy files")
	}
	for _, packer := range [...]struct{ name, magic string }{
		{"xz", "\xfd7zXZ\x00"}, {"bzip2", "BZh91AY&SY"}, {"zip", "PK\x03\x04"},
		{"7-Zip", "7z\xbc\xaf\x27\x1c"}, {"lz4", "\x04\x22\x4d\x18"},
	} {
		if in.begins(packer.magic) {
			return fmt.Errorf("it is packed with %s, and only gzip and zstd are read: unpack it first", packer.name)
		}
	}
	if named != "" {
		return fmt.Errorf("its name says %s, but it has no such header: if it is not compressed, rename it", named)
	}
	return nil
}

// An unpacker explains the errors of a decompressor or archive, and ends data that was
// cut short with a warning, since what came before the cut is good.
type unpacker struct {
	src  io.Reader
	kind string
	warn warner
	err  error
}

func (u *unpacker) Read(p []byte) (n int, err error) {
	if u.err != nil {
		return 0, u.err
	}
	n, err = u.src.Read(p)
	switch {
	case err == nil || errors.Is(err, io.EOF):
		u.err = err
	case errors.Is(err, io.ErrUnexpectedEOF):
		u.warn.printf("the %s is cut short; it was read as far as it goes", u.kind)
		u.err = io.EOF
	case errors.Is(err, gzip.ErrHeader):
		u.warn.printf("what follows the %s is ignored", u.kind)
		u.err = io.EOF
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		u.err = fmt.Errorf("the %s needs a window of more than %d MiB: unpack it with zstd -d --long=31",
			u.kind, maxZstdWindow>>20)
	default:
		u.err = fmt.Errorf("the %s is broken (%w): get a fresh copy", u.kind, err)
	}
	if n > 0 {
		return n, nil
	}
	return 0, u.err
}

// compressor returns a writer that compresses into w. Its Close leaves w open.
func compressor(w io.Writer, kind compression) (io.WriteCloser, error) {
	if kind == gzipped {
		return gzip.NewWriter(w), nil
	}
	return zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))
}
