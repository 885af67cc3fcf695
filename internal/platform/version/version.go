// Package version gives the version of the running binary.
package version

import "runtime/debug"

// String returns the module's version, which Go takes from the repository's tags
// and commit.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
