// Package replay publishes recorded or simulated EEG as a monitor would.
package replay

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"math"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/files/recording"
	"github.com/ictal/ictal/internal/sources/simulate"
	"github.com/ictal/ictal/stream"
)

// frameLength is what bedside monitors commonly send.
const frameLength = time.Second / 8

// Monitor plays into one bed, in a new session.
type Monitor struct {
	Client *stream.Client
	Bed    string
	// Speed is a multiple of real time. At 0 the monitor keeps pace with the scores.
	Speed float64
	// Past is how long ago its session began. It catches up at the pace of the scores.
	Past time.Duration
	Warn func(string)

	session string
	start   time.Time
	// early is by how much the frames are backdated, so that those of a fast replay never lie in the future.
	early   time.Duration
	scored  chan int64 // the latest score's index
	allowed float64    // at speed 0, the second up to which it may send
	stalls  int
}

// At speed 0 the monitor stays this many seconds ahead of the last score: more than the longest window. Signal that
// cannot be scored gives no word, so it also moves on by that much each time that nothing comes.
const (
	lead  = 20
	stall = time.Second
)

func (m *Monitor) begin(ctx context.Context) error {
	var id [4]byte
	rand.Read(id[:])
	session, scored := hex.EncodeToString(id[:]), make(chan int64, 1)
	m.session, m.start, m.scored, m.allowed = session, time.Now().Add(-m.Past).Truncate(time.Millisecond), scored, lead
	if m.Speed > 0 && m.Past == 0 {
		return nil
	}
	return m.Client.OnScore(ctx, m.Bed, func(s stream.Score) {
		if s.Session == session {
			select {
			case <-scored:
			default:
			}
			scored <- s.Index
		}
	})
}

// send waits until the frame's last sample has been taken, and publishes it.
func (m *Monitor) send(ctx context.Context, f *dsp.Frame) error {
	end := float64(f.Index+int64(f.Len())) / f.Rate
	if m.Speed == 0 || end < m.Past.Seconds() {
		m.awaitScores(ctx, end, f.Rate)
	} else {
		select {
		case <-ctx.Done():
		case <-time.After(time.Until(m.start.Add(m.Past + time.Duration((end-m.Past.Seconds())/m.Speed*float64(time.Second))))):
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	out := stream.Frame(*f)
	out.Session, out.Time = m.session, m.start.Add(time.Duration(float64(f.Index)/f.Rate*float64(time.Second))-m.early)
	return m.Client.Publish(m.Bed, &out)
}

func (m *Monitor) awaitScores(ctx context.Context, until, rate float64) {
	for m.allowed < until && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case index := <-m.scored:
			m.allowed, m.stalls = max(m.allowed, float64(index)/rate+lead), 0
		case <-time.After(stall):
			if m.allowed, m.stalls = max(m.allowed+lead, until), m.stalls+1; m.stalls == 3 {
				m.Warn("no scores are coming back for " + m.Bed + "; check that `ictal serve` is running, and see `ictal watch` for why the bed is not scored")
			}
		}
	}
}

// File plays a recording once, and returns its length in seconds.
func (m *Monitor) File(ctx context.Context, path string) (float64, error) {
	f, err := recording.Open(path, m.Warn)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	c, err := f.Select(dsp.Longitudinal)
	if err != nil {
		return 0, err
	}
	if m.early, err = m.timeGained(path); err != nil {
		return 0, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err := m.begin(ctx); err != nil {
		return 0, err
	}
	const mostBytes = 256 << 10 // well under any server's limit
	length := min(frameLength, time.Duration(mostBytes/(4*c.Rate*float64(len(c.Labels)))*float64(time.Second)))
	span, err := f.Play(c, length, func(frame *dsp.Frame) error { return m.send(ctx, frame) })
	if err == nil && m.Speed == 0 {
		m.awaitScores(ctx, span.Seconds+lead-0.49, c.Rate) // for the last window
	}
	return span.Seconds, err
}

// timeGained is the most by which a recording's time can run ahead of the clock at the monitor's speed.
func (m *Monitor) timeGained(path string) (time.Duration, error) {
	if m.Speed > 0 && m.Speed <= 1 {
		return 0, nil
	}
	f, err := recording.Open(path, func(string) {})
	if err != nil {
		return 0, err
	}
	defer f.Close()
	seconds, err := f.Length()
	if m.Speed > 0 {
		seconds -= seconds / m.Speed
	}
	return time.Duration(math.Ceil(seconds*1000)) * time.Millisecond, err
}

// Simulated plays a simulated patient until ctx ends.
func (m *Monitor) Simulated(ctx context.Context, p *simulate.Patient) error {
	if err := m.begin(ctx); err != nil {
		return err
	}
	return m.play(ctx, p)
}

func (m *Monitor) play(ctx context.Context, p *simulate.Patient) (err error) {
	for err == nil {
		err = m.send(ctx, p.Next(int(simulate.Rate*frameLength/time.Second)))
	}
	return err
}
