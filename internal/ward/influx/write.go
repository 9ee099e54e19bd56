package influx

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"time"

	influxhttp "github.com/influxdata/influxdb-client-go/v2/api/http"
	"github.com/influxdata/influxdb-client-go/v2/api/write"

	"github.com/ictal/ictal/internal/wire/dial"
)

// record is a point, and the forms to try in turn if InfluxDB will never take it.
type record []*write.Point

// write returns an error only if trying again could help. Points that InfluxDB will never take are found by halving
// the batch, and counted, so that they neither block the queue nor take the good ones with them.
func (w *Writer) write(ctx context.Context, records []record) error {
	points := make([]*write.Point, len(records))
	for i, r := range records {
		points[i] = r[0]
	}
	err := w.client.WriteAPIBlocking(w.config.Org, w.config.Bucket).WritePoint(ctx, points...)
	var failed *influxhttp.Error
	switch {
	case err == nil:
		w.count("written", len(points))
		return nil
	case errors.As(err, &failed) && !aboutPoints(failed):
		return err
	case len(records) == 1 && len(records[0]) > 1:
		return w.write(ctx, []record{records[0][1:]})
	case len(records) == 1:
		w.count("refused", 1)
		w.problems.Happened("influx points", "InfluxDB refuses some points for good, and they are dropped; see ictal_influx_points_total, "+
			"and check the monitors' clocks, and the bucket's retention and field types")
		w.log.Debug("InfluxDB refused a point", "measurement", points[0].Name(), "error", err)
		return nil
	}
	if err := w.write(ctx, records[:len(records)/2]); err != nil {
		return err
	}
	return w.write(ctx, records[len(records)/2:])
}

// strict is a transport on which only 204 is success. A proxy, or a wrong path, answers 200 and stores nothing.
type strict struct{ http.RoundTripper }

var errNotInflux = errors.New("something else answers there, and stores nothing; check influx.url, which should not end in /api/v2")

func (s strict) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := s.RoundTripper.RoundTrip(r)
	if err != nil || response.StatusCode == http.StatusNoContent || response.StatusCode >= http.StatusMultipleChoices {
		return response, err
	}
	_ = response.Body.Close()
	return nil, fmt.Errorf("status %d: %w", response.StatusCode, errNotInflux)
}

// retryAfter is how long a server has asked to be left alone, within reason.
func retryAfter(err error) time.Duration {
	const longest = 15 * time.Minute
	var failed *influxhttp.Error
	if !errors.As(err, &failed) {
		return 0
	}
	asked := failed.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(asked, 10, 32); err == nil {
		return min(time.Duration(seconds)*time.Second, longest)
	}
	if at, err := http.ParseTime(asked); err == nil {
		return min(time.Until(at), longest)
	}
	return 0
}

// aboutPoints tells a refusal of the points from a 400 for a wrong org or the like, which an operator can put right.
func aboutPoints(failed *influxhttp.Error) bool {
	switch failed.StatusCode {
	case http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return true
	case http.StatusBadRequest:
		return blamesPoints.MatchString(failed.Error())
	}
	return false
}

var blamesPoints = regexp.MustCompile(`(?i)pars|partial write|point|field|line`)

// explain names the cause. It leaves out what the client adds, such as the URL, which may hold a password.
func (w *Writer) explain(err error) string {
	cause := "it cannot be reached; check influx.url"
	var failed *influxhttp.Error
	var network net.Error
	errors.As(err, &failed)
	switch {
	case errors.Is(err, errNotInflux):
		cause = errNotInflux.Error()
	case errors.As(err, &network) && network.Timeout():
		cause = "it does not answer in time"
	case failed == nil || failed.StatusCode == 0:
	case failed.StatusCode == http.StatusUnauthorized || failed.StatusCode == http.StatusForbidden:
		cause = fmt.Sprintf("it refuses the token (%d); check influx.token", failed.StatusCode)
	case failed.StatusCode == http.StatusNotFound || failed.StatusCode == http.StatusBadRequest:
		cause = fmt.Sprintf("it does not know the bucket %q or the org %q (%d); create them, or check the settings", w.config.Bucket, w.config.Org, failed.StatusCode)
	default:
		cause = fmt.Sprintf("it answers with status %d", failed.StatusCode)
	}
	return fmt.Sprintf("cannot write to InfluxDB at %s, so points wait in NATS: %s", dial.Redact(string(w.config.URL)), cause)
}
