package metering

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// maxQueued bounds what a counter adds to the checkpoint while another one is silent.
const maxQueued = 256

// queue holds one counter's spans, in order, until other counters have been read as far.
type queue []span

// push appends a span. A full queue joins its two oldest spans, and keeps their energy.
func (q *queue) push(s span) {
	*q = append(*q, s)
	if len(*q) <= maxQueued {
		return
	}
	first := (*q)[0]
	joined := &(*q)[1]
	kwh := first.kwh() + joined.kwh()
	joined.From = first.From
	joined.KW = kwh / joined.To.Sub(joined.From).Hours()
	joined.Spread = joined.Spread || first.Spread
	*q = slices.Delete(*q, 0, 1)
}

// interval is a time within which none of several counters was read.
type interval struct {
	from, to time.Time
	kw       []wire.Number // by counter; unknown for one that does not cover the interval
	spread   bool
}

func (i interval) span(kw float64) span {
	return span{From: i.from, To: i.to, KW: kw, Spread: i.spread}
}

// takeIntervals removes from some queues all that lies before a time, cut at each reading of any.
func takeIntervals(queues []*queue, until time.Time) []interval {
	var intervals []interval
	for {
		next := nextInterval(queues, until)
		if !next.from.Before(until) {
			return intervals
		}
		for i, q := range queues {
			if len(*q) == 0 || (*q)[0].From.After(next.from) {
				continue
			}
			head := &(*q)[0]
			next.kw[i] = wire.Known(head.KW)
			next.spread = next.spread || head.Spread
			head.From = next.to
			if !head.To.After(next.to) {
				*q = slices.Delete(*q, 0, 1)
			}
		}
		intervals = append(intervals, next)
	}
}

// nextInterval returns the times of the queues' earliest interval. It starts at until if there is none.
func nextInterval(queues []*queue, until time.Time) interval {
	next := interval{from: until, to: until, kw: make([]wire.Number, len(queues))}
	for _, q := range queues {
		if len(*q) > 0 {
			next.from = earlier(next.from, (*q)[0].From)
		}
	}
	for _, q := range queues {
		if len(*q) == 0 {
			continue
		}
		head := (*q)[0]
		if head.From.After(next.from) {
			next.to = earlier(next.to, head.From)
		} else {
			next.to = earlier(next.to, head.To)
		}
	}
	return next
}
