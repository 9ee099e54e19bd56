// Package e2e tests the whole product: the built binary, real NATS servers and a real InfluxDB, on loopback.
package e2e
