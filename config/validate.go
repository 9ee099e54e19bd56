package config

import (
	"maps"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/ictal/ictal/internal/wire/names"
)

// refuse reports a problem at the line of a setting or, if the file does not set it, of its section.
func (d *decoder) refuse(path, format string, args ...any) {
	line := 1
	for at := path; at != ""; at = at[:max(0, strings.LastIndex(at, "."))] {
		if n, ok := d.lines[at]; ok {
			line = n
			break
		}
	}
	d.fail(line, "%s "+format, append([]any{path}, args...)...)
}

// validate checks what no single value shows.
func (d *decoder) validate() {
	c := d.config
	if c.Name != "" {
		d.name("name", c.Name)
	}
	d.scoring("", c.Bed(""))
	for _, name := range slices.Sorted(maps.Keys(c.Beds)) {
		d.name("beds."+name, name)
		d.scoring("beds."+name+".", c.Beds[name])
	}
	d.nats(&c.NATS)
	if c.NATS.URL == "" && c.Storage.Replicas > 1 {
		d.refuse("storage.replicas", "is %d, but the embedded server is one machine; set nats.url to a cluster, or write 1", c.Storage.Replicas)
	}
	d.pair("http.tls", c.HTTP.TLS)
	if d.beyondLoopback("http.listen", c.HTTP.Listen) && len(c.HTTP.Users) == 0 {
		d.refuse("http.listen", "is open to the network, and the ward page shows patients' EEG; add a login under http.users, or listen on 127.0.0.1")
	}
	for name, password := range c.HTTP.Users {
		if password == "" || name == "" || strings.Contains(name, ":") {
			d.refuse("http.users."+name, "needs a name without a colon, and a password that is not empty")
		}
	}
	if c.HTTP.URL != "" {
		d.address("http.url", c.HTTP.URL, "https", "http")
	}
	d.influx(c.Influx)
	d.notify(c.Notify)
}

func (d *decoder) name(path, name string) {
	if !names.Valid(name) {
		d.refuse(path, "is not a valid name; %s", names.Rule)
	}
}

func (d *decoder) scoring(path string, bed Bed) {
	if _, own := d.lines[path+"models"]; own && len(bed.Models) == 0 {
		d.refuse(path+"models", "is empty, so nothing would be scored; name a model, or remove the line")
	}
	for _, label := range slices.Sorted(maps.Keys(bed.Channels)) {
		if alias := bed.Channels[label]; d.lines[path+"channels."+label] > 0 && (len(alias) > 64 || strings.TrimSpace(alias) == "") {
			d.refuse(path+"channels."+label, `needs a label of up to 64 characters, such as Fp1, or "-" to leave the channel out`)
		}
	}
	if _, own := d.lines[path+"alerts.seizure.release"]; own && bed.Alerts.Seizure.Release > bed.Alerts.Seizure.Threshold {
		d.refuse(path+"alerts.seizure.release", "is above the threshold, %g; lower it, or remove it to follow the threshold", bed.Alerts.Seizure.Threshold)
	}
}

func (d *decoder) nats(n *NATS) {
	if n.Prefix != "" && !names.ValidPrefix(n.Prefix) {
		d.refuse("nats.prefix", "is not valid; %s", names.PrefixRule)
	}
	d.pair("nats.tls", n.TLS)
	d.pair("nats.login.tls", n.Login.TLS)
	if n.URL != "" {
		for server := range strings.SplitSeq(string(n.URL), ",") {
			if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
				server = "nats://" + server
			}
			d.address("nats.url", server, "nats", "tls", "ws", "wss")
		}
		if len(n.Users) > 0 || n.MQTTListen != "" || n.WebSocketListen != "" || n.TLS.Cert != "" {
			d.refuse("nats.url", "names an outside server, so users, tls, mqtt_listen and websocket_listen would have no effect; set them on that server, and use nats.login here")
		}
		return
	}
	if n.Listen == "" {
		d.refuse("nats.listen", "is empty, so no monitor could connect; write an address such as 127.0.0.1:4222")
	}
	for _, l := range [][2]string{{"nats.listen", n.Listen}, {"nats.mqtt_listen", n.MQTTListen}, {"nats.websocket_listen", n.WebSocketListen}} {
		if d.beyondLoopback(l[0], l[1]) && len(n.Users) == 0 && !n.AllowAnonymous {
			d.refuse(l[0], "is open to the network with no credentials, so anyone could read EEG and forge alerts; add nats.users, or set nats.allow_anonymous: true")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(n.Users)) {
		d.user("nats.users."+name, name, n.Users[name])
	}
}

func (d *decoder) user(path, name string, u User) {
	d.name(path, name)
	if u.Password == "" || u.Role == "" {
		d.refuse(path, "needs a password, and a role: monitor, clinician or daemon")
	}
	if u.Role == "monitor" && len(u.Beds) == 0 {
		d.refuse(path, "is a monitor with no beds; list those that it may publish, as beds: [icu-1]")
	} else if u.Role != "monitor" && len(u.Beds) > 0 {
		d.refuse(path+".beds", "limits only monitors; remove it")
	}
	for _, bed := range u.Beds {
		d.name(path+".beds", bed)
	}
}

func (d *decoder) influx(i Influx) {
	switch {
	case i.URL != "":
		d.address("influx.url", string(i.URL), "http", "https")
		if i.Bucket == "" {
			d.refuse("influx.bucket", "is empty; name the bucket or, for InfluxDB 1.8, the database")
		}
	case i != Default().Influx:
		d.refuse("influx.url", "is not set, so nothing would be recorded; set it, or remove the section")
	}
}

// address does not quote the URL, which may hold a password.
func (d *decoder) address(path, address string, schemes ...string) {
	if u, err := url.Parse(address); err != nil || u.Hostname() == "" || !slices.Contains(schemes, u.Scheme) {
		d.refuse(path, "is not a URL that can be used; write it as %s://host:port", schemes[0])
	}
}

func (d *decoder) pair(path string, t TLS) {
	if (t.Cert == "") != (t.Key == "") {
		d.refuse(path, "needs both cert and key")
	}
}

// beyondLoopback checks an address to listen on, and reports whether other machines could reach it.
func (d *decoder) beyondLoopback(path, address string) bool {
	if address == "" {
		return false
	}
	host, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		d.refuse(path, "is %q; write a host and a port, such as 127.0.0.1:4222", address)
		return false
	}
	ip, err := netip.ParseAddr(host)
	return host != "localhost" && (err != nil || !ip.IsLoopback())
}
