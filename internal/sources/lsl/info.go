// Package lsl reads Lab Streaming Layer streams, in version 1.10 of its protocol.
package lsl

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"

	"github.com/ictal/ictal/internal/files/text"
)

// The limits on what an outlet may say.
const (
	maxInfoBytes = 4 << 20
	maxChannels  = 4096
)

// Info describes a stream. Only Describe fills in Channels.
type Info struct {
	Name        string    `xml:"name"`
	Type        string    `xml:"type"`
	Count       int       `xml:"channel_count"`
	Rate        float64   `xml:"nominal_srate"` // 0 if it is irregular
	Format      string    `xml:"channel_format"`
	SourceID    string    `xml:"source_id"` // outlasts a restart of the outlet
	UID         string    `xml:"uid"`       // does not
	Hostname    string    `xml:"hostname"`
	Version     float64   `xml:"version"`
	DataPort    uint16    `xml:"v4data_port"`
	ServicePort uint16    `xml:"v4service_port"`
	Channels    []Channel `xml:"desc>channels>channel"`

	// Host is the one that answered. An address in the description is not believed.
	Host netip.Addr `xml:"-"`
}

// Channel is what a stream says of one. Each part may be missing.
type Channel struct {
	Label string `xml:"label"`
	Name  string `xml:"name"` // where some outlets put the label
	Unit  string `xml:"unit"`
}

func (i Info) String() string {
	return text.Line(fmt.Sprintf("%.64q on %.64s", i.Name, i.Hostname))
}

func parseInfo(data []byte, host netip.Addr) (Info, error) {
	info := Info{Host: host}
	decoder := xml.NewDecoder(strings.NewReader(text.UTF8OrLatin1(bytes.TrimRight(data, "\x00"))))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := decoder.Decode(&info); err != nil {
		return info, fmt.Errorf("its description cannot be read: %w", err)
	}
	switch {
	case info.Count < 1 || info.Count > maxChannels || len(info.Channels) > maxChannels:
		return info, fmt.Errorf("it has %d channels; the limit is %d", info.Count, maxChannels)
	case !(info.Rate >= 0 && info.Rate <= 1e9):
		return info, fmt.Errorf("its rate is %g", info.Rate)
	case info.UID == "" || len(info.UID) > 256 || strings.ContainsFunc(info.UID, func(c rune) bool { return c <= ' ' || c > '~' }):
		return info, errors.New("it has no usable uid")
	}
	return info, nil
}
