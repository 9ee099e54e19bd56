package lsl

import (
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"time"
)

const (
	probes     = 5
	probeLimit = 100 * time.Millisecond
)

// Seconds is a time as ClockOffset counts it: since 1970.
func Seconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

// ClockOffset is what to add to the sender's clock to get this host's. Of a few exchanges, it believes the quickest.
func ClockOffset(info Info) (offset float64, err error) {
	conn, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(info.Host, info.ServicePort)))
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	quickest, buffer := math.Inf(1), make([]byte, 256)
	for probe := range probes {
		sent := time.Now()
		_ = conn.SetDeadline(sent.Add(probeLimit))
		_, _ = fmt.Fprintf(conn, "LSL:timedata\r\n%d 0\r\n", probe) // if this fails, so does the reading
		n, _ := conn.Read(buffer)
		trip := time.Since(sent).Seconds()
		var answered int
		var echo, got, replied float64
		if _, err := fmt.Sscan(string(buffer[:n]), &answered, &echo, &got, &replied); err == nil && answered == probe && trip < quickest && math.Abs(got+replied) < 1e15 {
			quickest, offset = trip, Seconds(sent)+trip/2-(got+replied)/2
		}
	}
	if math.IsInf(quickest, 1) {
		return 0, errors.New("it does not answer for its clock")
	}
	return offset, nil
}
