// Package systemd holds the service's unit, and tells systemd how the daemon is
// doing. Outside such a unit its functions do nothing.
package systemd

import (
	"strings"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// notify sends systemd a notification. It drops any error: systemd itself acts on a missing
// notification, and the daemon could do nothing about it.
func notify(state string) { _, _ = daemon.SdNotify(false, state) }

// Ready tells systemd that the daemon has started.
func Ready() { notify(daemon.SdNotifyReady) }

// Stopping tells systemd that the daemon is shutting down.
func Stopping() { notify(daemon.SdNotifyStopping) }

// Status sets the line that systemctl status shows.
func Status(text string) { notify("STATUS=" + strings.ReplaceAll(text, "\n", "; ")) }

// Feed tells systemd's watchdog that the daemon is alive, which restarts the watchdog's timer.
func Feed() { notify(daemon.SdNotifyWatchdog) }

// Watchdog returns how long the watchdog waits to be fed, or 0 if there is none.
func Watchdog() time.Duration {
	timeout, _ := daemon.SdWatchdogEnabled(false) // a malformed setting counts as no watchdog
	return timeout
}
