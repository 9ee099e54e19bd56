package main

import (
	"cmp"
	"os"
	"os/user"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/ward/broker"
	"github.com/ictal/ictal/internal/wire/names"
	"github.com/ictal/ictal/stream"
)

// natsFlags are shared by the commands that talk to a daemon. Their names and variables are those of the nats command.
type natsFlags struct {
	url, prefix, inbox string
	login              config.Login
	tlsFirst           bool
}

type natsFlag struct {
	into                  *string
	name, variable, usage string
}

func (f *natsFlags) list() []natsFlag {
	l := &f.login
	return []natsFlag{
		{&f.url, "nats", "NATS_URL", "the server's `URL`; default " + nats.DefaultURL},
		{&f.prefix, "prefix", "ICTAL_PREFIX", "the daemon's nats.prefix"},
		{&l.User, "user", "NATS_USER", "user name, or a token if there is no password"},
		{(*string)(&l.Password), "password", "NATS_PASSWORD", "password"},
		{(*string)(&l.Token), "token", "NATS_TOKEN", "token"},
		{&l.Creds, "creds", "NATS_CREDS", "credentials `FILE`"},
		{&l.NKey, "nkey", "NATS_NKEY", "nkey seed `FILE`"},
		{&l.TLS.Cert, "tlscert", "NATS_CERT", "client certificate `FILE`"},
		{&l.TLS.Key, "tlskey", "NATS_KEY", "client key `FILE`"},
		{&l.CA, "tlsca", "NATS_CA", "certificate authority `FILE`"},
		{&f.inbox, "inbox-prefix", "NATS_INBOX_PREFIX", "start of reply subjects; default _INBOX.<user>"},
	}
}

func (f *natsFlags) addTo(cmd *cobra.Command) {
	for _, flag := range f.list() {
		// A variable is not the flag's default, because help would then show a password.
		cmd.Flags().StringVar(flag.into, flag.name, "", flag.usage+" ($"+flag.variable+")")
	}
	cmd.Flags().BoolVar(&f.tlsFirst, "tlsfirst", false, "start TLS before the server's greeting")
}

func (f *natsFlags) connect() (*stream.Client, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	return stream.Connect(cmp.Or(f.url, nats.DefaultURL), f.prefix, options...)
}

// options also fills in the flags from their variables.
func (f *natsFlags) options() ([]nats.Option, error) {
	for _, flag := range f.list() {
		*flag.into = cmp.Or(*flag.into, os.Getenv(flag.variable))
	}
	if f.prefix != "" && !names.ValidPrefix(f.prefix) {
		return nil, wrongCall("--prefix is %q; %s", f.prefix, names.PrefixRule)
	}
	if l := &f.login; l.Password == "" && l.Token == "" {
		l.Token, l.User = config.Secret(l.User), ""
	}
	options, err := broker.LoginOptions(f.login)
	if err != nil {
		return nil, err
	}
	if f.tlsFirst {
		options = append(options, nats.TLSHandshakeFirst())
	}
	if f.inbox != "" {
		options = append(options, nats.CustomInboxPrefix(f.inbox))
	}
	return options, nil
}

// person is the name under which a request is recorded, if --by gives none.
func (f *natsFlags) person(by string) string {
	if account, err := user.Current(); err == nil {
		return cmp.Or(by, f.login.User, account.Username)
	}
	return cmp.Or(by, f.login.User, "unknown")
}

func checkBed(bed string) error {
	if !names.Valid(bed) {
		return wrongCall("%q cannot name a bed; %s", bed, names.Rule)
	}
	return nil
}
