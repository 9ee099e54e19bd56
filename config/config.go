// Package config reads Ictal's settings from YAML. config.example.yaml describes each one.
package config

import (
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
)

// Config is every setting.
type Config struct {
	DataDir  string  `yaml:"data_dir"`
	Name     string  `yaml:"name"`
	LogLevel string  `yaml:"log_level" oneof:"debug info warn error"`
	Workers  int     `yaml:"workers" min:"0" max:"1024"`
	MaxBeds  int     `yaml:"max_beds" min:"1" max:"100000"`
	NATS     NATS    `yaml:"nats"`
	Storage  Storage `yaml:"storage"`
	HTTP     HTTP    `yaml:"http"`
	Influx   Influx  `yaml:"influx"`
	Notify   []Route `yaml:"notify"`

	Frames     dsp.Timing        `yaml:"frames"`
	Late       time.Duration     `yaml:"late" min:"1s" max:"1h"`
	Backlog    time.Duration     `yaml:"backlog" min:"1s" max:"24h"`
	Repeat     time.Duration     `yaml:"repeat" min:"1s" max:"1h"`
	SoundAgain time.Duration     `yaml:"sound_again" min:"1s" max:"24h"`
	Models     []string          `yaml:"models"`
	Montage    dsp.Montage       `yaml:"montage" oneof:"auto longitudinal as_recorded"`
	Leads      int               `yaml:"leads" min:"0" max:"18"`
	Channels   map[string]string `yaml:"channels"`
	Learn      bool              `yaml:"learn"`
	Alerts     detector.Rules    `yaml:"alerts"`
	// Beds holds the whole settings of each bed that the file names: its own, over the general ones.
	Beds map[string]Bed `yaml:"beds"`
}

// Bed is the settings that one bed may have of its own.
type Bed struct {
	Expected bool              `yaml:"expected"`
	Models   []string          `yaml:"models"`
	Montage  dsp.Montage       `yaml:"montage" oneof:"auto longitudinal as_recorded"`
	Leads    int               `yaml:"leads" min:"0" max:"18"`
	Channels map[string]string `yaml:"channels"`
	Learn    bool              `yaml:"learn"`
	Alerts   detector.Rules    `yaml:"alerts"`
}

// NATS says which server to join, or how to run the embedded one.
type NATS struct {
	URL    Secret `yaml:"url"` // it may hold a password
	Prefix string `yaml:"prefix"`
	Login  Login  `yaml:"login"`

	Listen           string          `yaml:"listen"`
	MQTTListen       string          `yaml:"mqtt_listen"`
	WebSocketListen  string          `yaml:"websocket_listen"`
	WebSocketOrigins []string        `yaml:"websocket_origins"`
	TLS              TLS             `yaml:"tls"`
	Users            map[string]User `yaml:"users"`
	AllowAnonymous   bool            `yaml:"allow_anonymous"`
}

// Login is how a client proves itself to a NATS server, and checks the server.
type Login struct {
	User     string `yaml:"user"`
	Password Secret `yaml:"password"`
	Token    Secret `yaml:"token"`
	Creds    string `yaml:"creds"`
	NKey     string `yaml:"nkey"`
	CA       string `yaml:"ca"`
	TLS      TLS    `yaml:"tls"`
}

// TLS names a certificate and its key, as PEM files.
type TLS struct {
	Cert string `yaml:"cert"`
	Key  string `yaml:"key"`
}

// User is an account on the embedded server.
type User struct {
	Password Secret   `yaml:"password"`
	Role     string   `yaml:"role" oneof:"monitor clinician daemon"`
	Beds     []string `yaml:"beds"`
}

// Storage is what JetStream keeps.
type Storage struct {
	Replicas   int       `yaml:"replicas" min:"1" max:"5"`
	Partitions int       `yaml:"partitions" min:"1" max:"1024"`
	Frames     Retention `yaml:"frames"`
	Scores     Retention `yaml:"scores"`
	Alerts     Retention `yaml:"alerts"`
	Clips      Retention `yaml:"clips"`
	Trends     Retention `yaml:"trends"`
}

// Retention bounds a stream. Past either limit, its oldest messages go.
type Retention struct {
	MaxAge  time.Duration `yaml:"max_age" min:"2m" max:"87600h"`
	MaxSize Bytes         `yaml:"max_size" min:"8MiB" max:"1024TiB"`
}

// HTTP is the ward page and the probes.
type HTTP struct {
	Listen string            `yaml:"listen"`
	Hosts  []string          `yaml:"hosts"`
	URL    string            `yaml:"url"`
	TLS    TLS               `yaml:"tls"`
	Users  map[string]Secret `yaml:"users"`
}

// PageURL is the ward page's address for someone on another machine, as far as the settings show it. It may be "".
func (h HTTP) PageURL() string {
	host, port, err := net.SplitHostPort(h.Listen)
	if h.URL != "" || err != nil {
		return h.URL
	}
	if ip := net.ParseIP(host); len(h.Hosts) > 0 {
		host = h.Hosts[0]
	} else if host == "" || ip.IsUnspecified() {
		host, _ = os.Hostname()
	}
	if _, _, err := net.SplitHostPort(host); err != nil {
		host = net.JoinHostPort(host, port)
	}
	if h.TLS.Cert != "" {
		return "https://" + host
	}
	return "http://" + host
}

// Influx is where scores and alerts are recorded. Without a URL, they are not.
type Influx struct {
	URL    Secret `yaml:"url"` // it may hold a password
	Org    string `yaml:"org"`
	Bucket string `yaml:"bucket"`
	Token  Secret `yaml:"token"`
}

// Secret is a string that does not show when printed.
type Secret string

func (Secret) String() string { return "(hidden)" }

// Bytes is a size, written in YAML with a unit such as MiB.
type Bytes int64

// Default returns the settings that hold where a file says nothing.
func Default() *Config {
	const day = 24 * time.Hour
	pipeline := detector.DefaultSettings("", nil)
	return &Config{
		LogLevel: "info", MaxBeds: 2000,
		NATS: NATS{Listen: "127.0.0.1:4222"},
		Storage: Storage{
			Replicas: 1, Partitions: 16,
			Frames: Retention{time.Hour, 4 << 30}, Scores: Retention{7 * day, 1 << 30},
			Alerts: Retention{365 * day, 256 << 20}, Clips: Retention{30 * day, 1 << 30}, Trends: Retention{2 * day, 256 << 20},
		},
		HTTP:   HTTP{Listen: "127.0.0.1:8480"},
		Influx: Influx{Bucket: "ictal"},
		Frames: pipeline.Timing, Late: 10 * time.Second, Backlog: 2 * time.Minute, Repeat: 30 * time.Second, SoundAgain: 15 * time.Minute,
		Models: slices.Clone(catalog.Default), Montage: autoMontage, Learn: true, Alerts: pipeline.Rules,
	}
}

const autoMontage = "auto"

// Bed returns the settings of any bed, named in the file or not.
func (c *Config) Bed(name string) Bed {
	if bed, ok := c.Beds[name]; ok {
		return bed
	}
	return Bed{Models: c.Models, Montage: c.Montage, Leads: c.Leads, Channels: c.Channels, Learn: c.Learn, Alerts: c.Alerts}
}

// maxFileBytes leaves room for a section on each of 100,000 beds.
const maxFileBytes = 32 << 20

// Load reads and checks a file. Paths in it are relative to its folder. The error lists every problem by line.
func Load(path string) (*Config, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s: larger than %d MiB, so it is not a settings file", path, maxFileBytes>>20)
	}
	return parse(path, data)
}

// anchorPaths makes the file's paths independent of where the program was started.
func (c *Config) anchorPaths(folder string) {
	anchor := func(path *string) {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(folder, *path)
		}
	}
	login := &c.NATS.Login
	for _, path := range []*string{
		&c.DataDir, &c.NATS.TLS.Cert, &c.NATS.TLS.Key, &c.HTTP.TLS.Cert, &c.HTTP.TLS.Key,
		&login.Creds, &login.NKey, &login.CA, &login.TLS.Cert, &login.TLS.Key,
	} {
		anchor(path)
	}
	models := func(names []string) []string {
		names = slices.Clone(names)
		for i, name := range names {
			if !slices.Contains(catalog.Names(), name) {
				anchor(&names[i])
			}
		}
		return names
	}
	c.Models = models(c.Models)
	for name, bed := range c.Beds {
		bed.Models = models(bed.Models)
		c.Beds[name] = bed
	}
}
