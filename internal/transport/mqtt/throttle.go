package mqtt

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"golang.org/x/time/rate"

	"github.com/peerwatt/peerwatt/internal/transport/payload"
)

// A topic may carry so many messages a second, after a burst. A long message
// counts once more for each messageUnit of it.
const (
	topicRate   = 20
	topicBurst  = 200
	messageUnit = 4 << 10
	// maxTopics bounds the buckets. Any further topics share one.
	maxTopics = 1 << 15
)

var errTooFast = fmt.Errorf("more than %d messages a second come, and some are dropped", topicRate)

// throttle keeps one topic from crowding out the others.
type throttle struct {
	now     func() time.Time // nil for no limit on the rate
	buckets map[string]*bucket

	maxSize     int
	errTooLarge error
}

func newThrottle(now func() time.Time, maxSize int) throttle {
	maxSize = cmp.Or(maxSize, payload.MaxSize)
	return throttle{now, map[string]*bucket{}, maxSize, fmt.Errorf("the payload is larger than %d KiB", maxSize>>10)}
}

type bucket struct {
	*rate.Limiter
	told error
}

// admit returns why a message is refused, if it is. With quiet set, its topic's
// last refusal had the same reason.
func (t *throttle) admit(topic string, size int) (quiet bool, refusal error) {
	if t.buckets[topic] == nil && len(t.buckets) >= maxTopics {
		topic = ""
	}
	b := t.buckets[topic]
	if b == nil {
		b = &bucket{Limiter: rate.NewLimiter(topicRate, topicBurst)}
		t.buckets[topic] = b
	}
	switch {
	case size > t.maxSize:
		refusal = t.errTooLarge
	case t.now != nil && !b.AllowN(t.now(), 1+size/messageUnit):
		refusal = errTooFast
	default:
		return false, nil
	}
	quiet, b.told = errors.Is(b.told, refusal), refusal
	return quiet, refusal
}
