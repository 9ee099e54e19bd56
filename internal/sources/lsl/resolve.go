package lsl

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"
)

const (
	// Every outlet of a host listens on sharedPort, but a unicast reaches only one. Each also has a port of its own.
	sharedPort = 16571
	ownPorts   = 32
	maxStreams = 1024
)

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// everyone is where liblsl itself asks by default: the link's broadcast, and its two IPv4 multicast groups.
var everyone = []netip.Addr{netip.MustParseAddr("255.255.255.255"), netip.MustParseAddr("224.0.0.183"), netip.MustParseAddr("239.255.172.215")}

// Resolve lists the streams that answer within some time, by name. With a peer, it asks that host alone.
func Resolve(ctx context.Context, peer string, wait time.Duration) ([]Info, error) {
	host := loopback
	if peer != "" {
		addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", peer)
		if err != nil {
			return nil, fmt.Errorf("%w; give a host's name or IPv4 address, with no port", err)
		}
		host = addresses[0].Unmap()
	}
	local := &net.UDPAddr{}
	if peer != "" && host.IsLoopback() {
		local.IP = loopback.AsSlice()
	}
	conn, err := net.ListenUDP("udp4", local)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	id := rand.Text()
	query := fmt.Appendf(nil, "LSL:shortinfo\r\nsession_id='default'\r\n%d %s\r\n", conn.LocalAddr().(*net.UDPAddr).Port, id)
	var found []Info
	const rounds = 2 // a datagram may be lost
	for range rounds {
		for _, to := range targets(host, peer == "") {
			_, _ = conn.WriteToUDPAddrPort(query, to) // a network with no route for one of them is usual
		}
		found = collect(conn, id, wait/rounds, found)
	}
	slices.SortFunc(found, func(a, b Info) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.UID, b.UID)) })
	return found, ctx.Err()
}

func targets(host netip.Addr, andEveryone bool) (to []netip.AddrPort) {
	for port := uint16(sharedPort); port <= sharedPort+ownPorts; port++ {
		to = append(to, netip.AddrPortFrom(host, port))
	}
	if andEveryone {
		for _, group := range everyone {
			to = append(to, netip.AddrPortFrom(group, sharedPort))
		}
	}
	return to
}

func collect(conn *net.UDPConn, id string, wait time.Duration, found []Info) []Info {
	deadline, buffer := time.Now().Add(wait), make([]byte, 1<<16)
	_ = conn.SetReadDeadline(deadline)
	for time.Now().Before(deadline) && len(found) < maxStreams {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		description, ours := bytes.CutPrefix(buffer[:n], []byte(id+"\r\n"))
		if err != nil || !ours {
			continue // some systems report each closed port
		}
		info, err := parseInfo(description, from.Addr().Unmap())
		if err == nil && !slices.ContainsFunc(found, func(old Info) bool { return old.UID == info.UID }) {
			found = append(found, info)
		}
	}
	return found
}
