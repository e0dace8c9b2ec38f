package radio

import (
	"context"
	"io"
)

// Limit returns a source that ends once src has delivered so many samples.
// Closing it closes src.
func Limit(src Source, samples int64) Source {
	info := src.Info()
	samples = max(samples, 0)
	if info.Samples == 0 || samples < info.Samples {
		info.Samples = samples
	}
	return &limited{Source: src, info: info, left: samples}
}

type limited struct {
	Source
	info Info
	left int64
}

func (l *limited) Info() Info { return l.info }

func (l *limited) Read(ctx context.Context, p []byte) (int, error) {
	if l.left == 0 {
		return 0, io.EOF
	}
	size := int64(l.info.Format.Size())
	if int64(len(p))/size > l.left {
		p = p[:l.left*size]
	}
	n, err := l.Source.Read(ctx, p)
	l.left -= int64(n) / size
	return n, err
}
