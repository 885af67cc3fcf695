// Package systemd holds the service's unit, and tells systemd how the daemon is
// doing. Outside such a unit its functions do nothing.
package systemd

import (
	"strings"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// A notice that is lost has its consequence in systemd, and none that the daemon
// could mend.
func notify(state string) { _, _ = daemon.SdNotify(false, state) }

// Ready says that the daemon has started.
func Ready() { notify(daemon.SdNotifyReady) }

// Stopping says that it is shutting down.
func Stopping() { notify(daemon.SdNotifyStopping) }

// Status sets the line that systemctl status shows.
func Status(text string) { notify("STATUS=" + strings.ReplaceAll(text, "\n", "; ")) }

// Feed feeds the watchdog.
func Feed() { notify(daemon.SdNotifyWatchdog) }

// Watchdog returns how long the watchdog waits to be fed, or 0 if there is none.
func Watchdog() time.Duration {
	timeout, _ := daemon.SdWatchdogEnabled(false) // a malformed setting is none
	return timeout
}
