package broker

import (
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/config"
)

// LoginOptions turns credentials into a client's options.
func LoginOptions(l config.Login) (options []nats.Option, err error) {
	if l.User != "" {
		options = append(options, nats.UserInfo(l.User, string(l.Password)))
	}
	if l.Token != "" {
		options = append(options, nats.Token(string(l.Token)))
	}
	if l.Creds != "" {
		options = append(options, nats.UserCredentials(l.Creds))
	}
	if l.NKey != "" {
		option, err := nats.NkeyOptionFromSeed(l.NKey)
		if err != nil {
			return nil, fmt.Errorf("the nkey file: %w", err)
		}
		options = append(options, option)
	}
	if l.CA != "" {
		options = append(options, nats.RootCAs(l.CA))
	}
	if l.TLS.Cert != "" {
		options = append(options, nats.ClientCert(l.TLS.Cert, l.TLS.Key))
	}
	return options, nil
}
