package lsl

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/netip"
	"strings"
	"time"
)

const (
	handshakeLimit = 5 * time.Second
	// The outlet is asked to keep this many seconds for a reader that stalls.
	bufferSeconds = 360
	maxHeaders    = 64

	tagDeduced, tagStamped = 1, 2
	// Two samples with this stamp come first, to show that both sides agree on the format.
	patternStamp = 123456.789
)

// widths has the bytes of a value, for each numeric format.
var widths = map[string]int{"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}

// Unreadable says why a stream's samples cannot be read, or gives nil.
func (i Info) Unreadable() error {
	switch {
	case widths[i.Format] == 0:
		return fmt.Errorf("its values are %.20q, not numbers, so it is not EEG", i.Format)
	case i.Rate == 0:
		return errors.New("it has an irregular rate, as a stream of markers has; have its program declare the amplifier's rate")
	case i.Version > 0 && i.Version < 1.1:
		return errors.New("it speaks version 1.00 of the protocol; give its program a newer liblsl")
	}
	return nil
}

func (i Info) dial(ctx context.Context) (net.Conn, error) {
	// A sender that has gone without a word is noticed in some seconds. One that is only quiet is waited for.
	dialer := net.Dialer{Timeout: handshakeLimit, KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 3 * time.Second, Interval: 2 * time.Second, Count: 5}}
	conn, err := dialer.DialContext(ctx, "tcp4", netip.AddrPortFrom(i.Host, i.DataPort).String())
	if err != nil {
		return nil, err
	}
	_ = conn.SetDeadline(time.Now().Add(handshakeLimit))
	return conn, nil
}

// Describe fetches a stream's whole description.
func Describe(ctx context.Context, short Info) (Info, error) {
	conn, err := short.dial(ctx)
	if err != nil {
		return short, err
	}
	defer conn.Close()
	if _, err := io.WriteString(conn, "LSL:fullinfo\r\n"); err != nil {
		return short, err
	}
	data, err := io.ReadAll(io.LimitReader(conn, maxInfoBytes))
	if err != nil {
		return short, err
	}
	full, err := parseInfo(data, short.Host)
	if err == nil && full.UID != short.UID {
		err = errors.New("another stream has taken its port")
	}
	short.Channels = full.Channels
	return short, err
}

// Sample is one instant of every channel. Its stamp is in seconds, on the sender's clock.
type Sample struct {
	Stamp  float64
	Values []float64
}

// Inlet reads a stream's samples.
type Inlet struct {
	io.Closer // ends a Read that is waiting

	info   Info
	source *bufio.Reader
	order  binary.ByteOrder
	raw    []byte
	stamp  float64
	dated  bool // a real stamp has come
}

// Open subscribes to a stream, from its next sample on.
func Open(ctx context.Context, info Info) (*Inlet, error) {
	if err := info.Unreadable(); err != nil {
		return nil, err
	}
	conn, err := info.dial(ctx)
	if err != nil {
		return nil, err
	}
	_, err = fmt.Fprintf(conn, "LSL:streamfeed/110 %s\r\nNative-Byte-Order: 1234\r\nEndian-Performance: 0\r\nHas-IEEE754-Floats: 1\r\n"+
		"Supports-Subnormals: 1\r\nValue-Size: %d\r\nData-Protocol-Version: 110\r\nMax-Buffer-Length: %.0f\r\nMax-Chunk-Length: 0\r\n\r\n",
		info.UID, widths[info.Format], math.Ceil(bufferSeconds*info.Rate))
	in := newInlet(info, conn)
	if err == nil {
		err = in.greet()
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	in.Closer = conn
	return in, conn.SetDeadline(time.Time{})
}

func newInlet(info Info, source io.Reader) *Inlet {
	return &Inlet{info: info, source: bufio.NewReaderSize(source, 1<<16), order: binary.LittleEndian, raw: make([]byte, max(8, info.Count*widths[info.Format]))}
}

func (in *Inlet) line() (string, error) {
	line, err := in.source.ReadSlice('\n') // no longer than the buffer
	return strings.TrimSpace(string(line)), err
}

// greet reads the outlet's answer, up to the first real sample.
func (in *Inlet) greet() error {
	status, err := in.line()
	if err != nil {
		return err
	}
	if words := strings.Fields(status); len(words) < 2 || !strings.HasPrefix(words[0], "LSL/") || words[1] != "200" {
		return fmt.Errorf("it answered %.80q", status)
	}
	if err := in.readHeaders(); err != nil {
		return err
	}
	for range 2 {
		if s, err := in.read(); err != nil {
			return err
		} else if s.Stamp != patternStamp {
			return errors.New("its test samples are not as the protocol has them")
		}
	}
	in.stamp, in.dated = 0, false
	return nil
}

func (in *Inlet) readHeaders() error {
	for range maxHeaders {
		line, err := in.line()
		if err != nil || line == "" {
			return err
		}
		switch strings.ToLower(strings.ReplaceAll(line, " ", "")) {
		case "byte-order:4321":
			in.order = binary.BigEndian
		case "data-protocol-version:100":
			return errors.New("it offers only version 1.00 of the protocol; give its program a newer liblsl")
		}
	}
	return errors.New("its answer has too many lines")
}

// Read waits for the next sample. One that has no usable stamp follows the last at the nominal rate.
//
// A connection may start in the middle of a chunk, whose stamp has gone by. Up to a second of such samples is passed over,
// or the first stamp would look like a gap.
func (in *Inlet) Read() (Sample, error) {
	for {
		if s, err := in.read(); err != nil || in.dated || s.Stamp > 1 {
			return s, err
		}
	}
}

func (in *Inlet) read() (Sample, error) {
	tag, err := in.source.ReadByte()
	if err != nil {
		return Sample{}, err
	}
	if tag != tagDeduced && tag != tagStamped {
		return Sample{}, fmt.Errorf("a sample starts with the byte %d, so the stream is out of step", tag)
	}
	in.stamp += 1 / in.info.Rate
	if tag == tagStamped {
		if _, err := io.ReadFull(in.source, in.raw[:8]); err != nil {
			return Sample{}, err
		}
		if stamp := math.Float64frombits(in.order.Uint64(in.raw)); math.Abs(stamp) < 1e15 {
			in.stamp, in.dated = stamp, true
		}
	}
	width := widths[in.info.Format]
	if _, err := io.ReadFull(in.source, in.raw[:in.info.Count*width]); err != nil {
		return Sample{}, err
	}
	s := Sample{in.stamp, make([]float64, in.info.Count)}
	for c := range s.Values {
		s.Values[c] = in.value(in.raw[c*width:])
	}
	return s, nil
}

func (in *Inlet) value(b []byte) float64 {
	switch in.info.Format {
	case "int8":
		return float64(int8(b[0]))
	case "int16":
		return float64(int16(in.order.Uint16(b)))
	case "int32":
		return float64(int32(in.order.Uint32(b)))
	case "int64":
		return float64(int64(in.order.Uint64(b)))
	case "float32":
		return float64(math.Float32frombits(in.order.Uint32(b)))
	}
	return math.Float64frombits(in.order.Uint64(b))
}
