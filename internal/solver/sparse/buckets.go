package sparse

// buckets lays out items by key in one array, as a stable counting sort does. Call count for each
// item, then allocate, then place for each item, and then starts.
//
// The count of key k is kept at index k+2. After allocate, index k+1 is therefore the first free place
// of key k, and once all items are placed it has moved on to the start of key k+1.
type buckets []int32

func newBuckets(keys int) buckets { return make(buckets, keys+2) }

func (b buckets) count(key int32) { b[key+2]++ }

// allocate ends the counting, and returns the number of items.
func (b buckets) allocate() int32 {
	accumulate(b)
	return b[len(b)-1]
}

// place returns where the next item with a key belongs.
func (b buckets) place(key int32) int32 {
	at := b[key+1]
	b[key+1] = at + 1
	return at
}

// starts returns the layout: the items with key k lie from start[k] up to start[k+1].
func (b buckets) starts() (start []int32) { return b[:len(b)-1] }

// accumulate turns counts into running totals.
func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}
