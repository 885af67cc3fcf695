// Package payload reads and writes the payloads of other makers' devices.
package payload

// MaxSize is the longest payload that is read or written, in bytes.
const MaxSize = 64 << 10
