package mqtt

import (
	"errors"
	"fmt"
	"time"

	"golang.org/x/time/rate"

	"github.com/peerwatt/peerwatt/internal/payload"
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

// The reasons for which a message is refused unread.
var (
	errTooLarge = fmt.Errorf("the payload is larger than %d KiB", payload.MaxSize>>10)
	errTooFast  = fmt.Errorf("more than %d messages a second come, and some are dropped", topicRate)
)

// throttle keeps one topic from crowding out the others.
type throttle struct {
	now     func() time.Time // nil for no limit on the rate
	buckets map[string]*bucket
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
	case size > payload.MaxSize:
		refusal = errTooLarge
	case t.now != nil && !b.AllowN(t.now(), 1+size/messageUnit):
		refusal = errTooFast
	default:
		return false, nil
	}
	quiet, b.told = errors.Is(b.told, refusal), refusal
	return quiet, refusal
}
