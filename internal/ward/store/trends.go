package store

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// leastTrends is the smallest stream that is worth having.
const leastTrends = 1 << 20

// ensureTrends takes what room the other streams have left, so that a server which was sized without trends still serves.
func (s *Store) ensureTrends(ctx context.Context) error {
	want := s.streamConfig("trends", s.Storage.Trends, s.Subject("ictal.trend.*.*"))
	if s.maySkipSync() {
		want.PersistMode = jetstream.AsyncPersistMode
	}
	for ; want.MaxBytes >= leastTrends; want.MaxBytes /= 2 {
		_, err := s.ensure(ctx, want)
		var refused *jetstream.APIError
		if !errors.As(err, &refused) || refused.ErrorCode != codeNoStorage && refused.ErrorCode != codeNoAccountRoom && refused.ErrorCode != codeNoPeers {
			s.trendBytes.Store(want.MaxBytes)
			return err
		}
	}
	s.trendBytes.Store(0)
	return nil
}

// TrendBytes is the room that trends have. It is 0 if the server has none for them.
func (s *Store) TrendBytes() int64 { return s.trendBytes.Load() }

// NewTrend makes a message for Record.
func (s *Store) NewTrend(bed, patient string, epoch []byte) *nats.Msg {
	return &nats.Msg{Subject: s.Subject("ictal.trend", bed, patient), Data: epoch}
}

// Trends visits a patient's epochs that were stored from a time on, with when each was.
func (s *Store) Trends(ctx context.Context, bed, patient string, since time.Time, visit func(epoch []byte, stored time.Time)) error {
	if s.TrendBytes() == 0 {
		return nil
	}
	return s.scan(ctx, "trends", s.Subject("ictal.trend", bed, patient), since, func(msg jetstream.Msg, stored time.Time) { visit(msg.Data(), stored) })
}

// FirstTrend returns a patient's oldest epoch, or nil.
func (s *Store) FirstTrend(ctx context.Context, bed, patient string) ([]byte, error) {
	trends, err := s.JS.Stream(ctx, s.Name("trends"))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	msg, err := trends.GetMsg(ctx, 1, jetstream.WithGetMsgSubject(s.Subject("ictal.trend", bed, patient)))
	if err != nil {
		return nil, unlessMissing(err)
	}
	return msg.Data, nil
}

// Scores visits those of a bed, or of all for *, that were stored from a time on.
func (s *Store) Scores(ctx context.Context, bed string, since time.Time, visit func(score []byte, stored time.Time)) error {
	return s.scan(ctx, "scores", s.Subject("ictal", KindScore, bed), since, func(msg jetstream.Msg, stored time.Time) { visit(msg.Data(), stored) })
}
