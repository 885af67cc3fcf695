package mqtt

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/peerwatt/peerwatt/internal/transport/payload"
)

const (
	// topicRate is how many messages a second a topic may carry, after a burst of
	// topicBurst messages.
	topicRate  = 20
	topicBurst = 200
	// A long message counts once more for each bytesPerToken of its payload.
	bytesPerToken = 4 << 10
	// maxTopics bounds the number of buckets. Any further topics share one bucket.
	maxTopics = 1 << 15
)

var errTooFast = fmt.Errorf("more than %d messages a second come, and some are dropped", topicRate)

// throttle keeps one topic from crowding out the others. It is safe for concurrent use.
type throttle struct {
	now         func() time.Time // nil for no limit on the rate
	maxSize     int              // bytes
	errTooLarge error

	mutex   sync.Mutex
	buckets map[string]*bucket // by topic
}

// bucket is one topic's token bucket.
type bucket struct {
	limiter     *rate.Limiter
	lastRefusal error
}

// newThrottle takes a maxSize of 0 for the limit that suits a device's messages.
func newThrottle(now func() time.Time, maxSize int) *throttle {
	maxSize = cmp.Or(maxSize, payload.MaxSize)
	return &throttle{
		now:         now,
		maxSize:     maxSize,
		errTooLarge: fmt.Errorf("the payload is larger than %d KiB", maxSize>>10),
		buckets:     map[string]*bucket{},
	}
}

// admit returns why a message of size bytes is refused, or nil. It sets repeated if
// the topic's last refusal had the same reason.
func (t *throttle) admit(topic string, size int) (repeated bool, refusal error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	b := t.bucketFor(topic)
	refusal = t.charge(b, size)
	if refusal == nil {
		return false, nil
	}
	repeated = errors.Is(b.lastRefusal, refusal)
	b.lastRefusal = refusal
	return repeated, refusal
}

func (t *throttle) bucketFor(topic string) *bucket {
	if t.buckets[topic] == nil && len(t.buckets) >= maxTopics {
		topic = "" // the shared bucket
	}
	b := t.buckets[topic]
	if b == nil {
		b = &bucket{limiter: rate.NewLimiter(topicRate, topicBurst)}
		t.buckets[topic] = b
	}
	return b
}

// charge takes a message's tokens from a bucket, or returns why it cannot.
func (t *throttle) charge(b *bucket, size int) error {
	if size > t.maxSize {
		return t.errTooLarge
	}
	if t.now == nil {
		return nil
	}
	tokens := 1 + size/bytesPerToken
	if allowed := b.limiter.AllowN(t.now(), tokens); !allowed {
		return errTooFast
	}
	return nil
}
