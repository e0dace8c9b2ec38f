package output

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
)

// A valueFile holds complex values as cf32. Its sink is nil if it was not asked for.
type valueFile struct {
	*sink
	written int64
}

func (o *Output) openFiles(ctx context.Context, p policy) error {
	paths, flags := []string{o.cfg.SymbolsPath, o.cfg.ChannelPath, o.cfg.PcapPath}, []int{os.O_WRONLY, os.O_WRONLY, os.O_WRONLY}
	for _, path := range PayloadPaths(o.cfg.PayloadsPath, len(o.users)) {
		paths, flags = append(paths, path), append(flags, os.O_RDWR)
	}
	files, err := createAll(ctx, paths, flags)
	if err != nil {
		return err
	}
	start := func(what string, f *os.File, w io.Writer, finish func() error) *sink {
		s := &sink{newQueue(ctx, w, finish, p.to(f)), fmt.Sprintf("the %s to %s", what, f.Name())}
		o.files = append(o.files, s)
		return s
	}
	if f := files[0]; f != nil {
		o.symbols.sink = start("symbols", f, f, f.Close)
	}
	if f := files[1]; f != nil {
		o.channel.sink = start("channel responses", f, f, f.Close)
	}
	if f := files[2]; f != nil {
		o.pcap = start("packets", f, f, f.Close)
		_, _ = o.pcap.put(pcapHeader()) // a new queue has room, and has not failed yet
	}
	for i, f := range files[3:] {
		u := &o.users[i]
		u.assembler = newAssembler(f, i)
		u.payloads = start("payloads", f, u.assembler, u.assembler.finish)
	}
	return nil
}

// writeValues returns the place of the values in the file, or -1 if they are not in it.
func (o *Output) writeValues(file *valueFile, values []complex64) (int64, error) {
	if file.sink == nil {
		return -1, nil
	}
	o.buf = o.buf[:0]
	for _, z := range values {
		o.buf = le.AppendUint64(o.buf, uint64(math.Float32bits(real(z)))|uint64(math.Float32bits(imag(z)))<<32)
	}
	if taken, err := o.send(file.sink); !taken || err != nil {
		return -1, err
	}
	offset := file.written
	file.written += int64(len(values))
	return offset, nil
}

func (o *Output) writeFiles(r *frameRecord, u *user) (err error) {
	if r.symbolsOffset, err = o.writeValues(&o.symbols, r.Symbols); err != nil {
		return err
	}
	if r.channelOffset, err = o.writeValues(&o.channel, r.Response); err != nil {
		return err
	}
	if o.pcap != nil && r.isWiFi() && len(r.Payload) > 0 {
		o.buf = appendPacket(o.buf[:0], r, o.cfg.RateHz, o.carrierHz())
		if _, err := o.send(o.pcap); err != nil {
			return err
		}
	}
	if u.payloads == nil {
		return nil
	}
	o.buf = u.placer.appendPiece(o.buf[:0], r, u.cadence)
	_, err = o.send(u.payloads)
	return err
}
