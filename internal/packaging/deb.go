package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"errors"
	"fmt"
	"path"
	"strings"
	"time"
)

// A file is one member of a package. Its path has no leading slash.
type file struct {
	path string
	mode int64
	data []byte
}

// A deb is a Debian binary package, as deb(5) describes it.
type deb struct {
	version, arch string
	// modified stamps every member, so that the same commit gives the same bytes.
	modified       time.Time
	scripts, files []file
}

const controlText = `Package: rxd
Version: %s
Architecture: %s
Maintainer: rxd maintainers
Installed-Size: %d
Depends: libc6, passwd
Recommends: librtlsdr0 | librtlsdr2, libhackrf0
Suggests: rtl-sdr, jq
Section: hamradio
Priority: optional
Description: real-time receiver for multicarrier radio bursts
 rxd decodes OPRFB, OFDM, OQAM, GNU Radio and Wi-Fi bursts from an RTL-SDR
 dongle, a HackRF, an rtl_tcp server or a recording, and reports each frame
 as a line of JSON and on a live web page. It also transmits and simulates.
`

func (d deb) encode() ([]byte, error) {
	var sums, conffiles []byte
	kibibytes := 0
	for _, f := range d.files {
		kibibytes += (len(f.data) + 1023) / 1024
		if strings.HasPrefix(f.path, "etc/") {
			conffiles = fmt.Appendf(conffiles, "/%s\n", f.path)
		} else {
			sums = fmt.Appendf(sums, "%x  %s\n", md5.Sum(f.data), f.path)
		}
	}
	control, err := tarball(d.modified, append([]file{
		{"control", 0o644, fmt.Appendf(nil, controlText, d.version, d.arch, kibibytes)},
		{"conffiles", 0o644, conffiles},
		{"md5sums", 0o644, sums},
	}, d.scripts...))
	if err != nil {
		return nil, err
	}
	data, err := tarball(d.modified, d.files)
	if err != nil {
		return nil, err
	}
	out := []byte("!<arch>\n")
	for _, f := range []file{{"debian-binary", 0o644, []byte("2.0\n")}, {"control.tar.gz", 0o644, control}, {"data.tar.gz", 0o644, data}} {
		out = fmt.Appendf(out, "%-16s%-12d%-6d%-6d%-8o%-10d`\n", f.path, d.modified.Unix(), 0, 0, 0o100000|f.mode, len(f.data))
		out = append(out, f.data...)
		if len(f.data)%2 == 1 {
			out = append(out, '\n')
		}
	}
	return out, nil
}

// tarball packs files, each after the folders above it, all owned by root.
func tarball(modified time.Time, files []file) ([]byte, error) {
	var buf bytes.Buffer
	w := tar.NewWriter(&buf)
	put := func(kind byte, name string, mode int64, data []byte) error {
		err := w.WriteHeader(&tar.Header{
			Typeflag: kind, Name: name, Mode: mode, Size: int64(len(data)),
			ModTime: modified, Uname: "root", Gname: "root", Format: tar.FormatGNU,
		})
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}
	made := map[string]bool{}
	for _, f := range files {
		dir := ""
		for part := range strings.SplitSeq(path.Dir(f.path), "/") {
			dir = path.Join(dir, part)
			if !made[dir] {
				made[dir] = true
				if err := put(tar.TypeDir, strings.TrimSuffix("./"+dir+"/", "./"), 0o755, nil); err != nil {
					return nil, err
				}
			}
		}
		if err := put(tar.TypeReg, "./"+f.path, f.mode, f.data); err != nil {
			return nil, err
		}
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return compress(buf.Bytes())
}

func compress(data []byte) ([]byte, error) {
	var buf bytes.Buffer
	w := gzip.NewWriter(&buf)
	_, err := w.Write(data)
	err = errors.Join(err, w.Close())
	return buf.Bytes(), err
}
