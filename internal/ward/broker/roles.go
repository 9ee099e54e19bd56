package broker

import (
	"github.com/nats-io/nats-server/v2/server"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/wire/dial"
	"github.com/ictal/ictal/internal/wire/names"
)

func users(c config.NATS) (list []*server.User) {
	for name, u := range c.Users {
		list = append(list, &server.User{Username: name, Password: string(u.Password), Permissions: permissions(names.Dotted(c.Prefix), name, u)})
	}
	return list
}

// permissions gives a role's rights; deploy/nats/roles.conf has the same for an outside server. No one but a daemon
// may use JetStream's API, because whoever creates a consumer chooses where it delivers.
func permissions(prefix, name string, u config.User) *server.Permissions {
	var publish, subscribe []string
	switch u.Role {
	case "daemon":
		return nil
	case "monitor":
		for _, bed := range u.Beds {
			publish = append(publish, prefix+"eeg."+bed)
			subscribe = append(subscribe, prefix+"stored."+bed, prefix+"scores."+bed, prefix+"alerts."+bed, prefix+"alerts."+bed+".>")
		}
	default:
		publish = []string{prefix + "control.*"}
		// An MQTT filter that ends in # also subscribes to the level above it.
		subscribe = []string{prefix + "scores", prefix + "scores.>", prefix + "alerts", prefix + "alerts.>", dial.Inbox(name) + ".>"}
	}
	return &server.Permissions{
		Publish:   &server.SubjectPermission{Allow: publish},
		Subscribe: &server.SubjectPermission{Allow: append(subscribe, prefix+"heartbeat", prefix+"heartbeat.>")},
	}
}
