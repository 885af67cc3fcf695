package wire

import "strings"

// Topics names the topics of the site with this name.
type Topics string

// The payloads of the status topic.
const (
	Online  = "online"
	Offline = "offline"
)

// AnyHub stands for every hub in a subscription.
const AnyHub = "+"

func (t Topics) under(path string) string { return "peerwatt/" + string(t) + "/" + path }

// State carries a hub's State.
func (t Topics) State(hub string) string { return t.under("hub/" + hub + "/state") }

// Meter carries the time and the Counters of a State.
func (t Topics) Meter(hub string) string { return t.under("hub/" + hub + "/meter") }

// Setpoint carries a hub's Setpoint.
func (t Topics) Setpoint(hub string) string { return t.under("hub/" + hub + "/setpoint") }

// Request carries the coordinator's Request to a hub's agent.
func (t Topics) Request(hub string) string { return t.under("hub/" + hub + "/request") }

// Reply carries an agent's Reply.
func (t Topics) Reply(hub string) string { return t.under("hub/" + hub + "/reply") }

// Agent says whether a hub's agent is Online.
func (t Topics) Agent(hub string) string { return t.under("hub/" + hub + "/agent") }

// Roster carries the daemon's Roster.
func (t Topics) Roster() string { return t.under("roster") }

// Forecast carries the values of a series, such as prices/buy or hub/farm/heat.
func (t Topics) Forecast(series string) string { return t.under(series + "/forecast") }

// Feeder carries the FeederState.
func (t Topics) Feeder() string { return t.under("feeder/state") }

// Status says whether the daemon is Online.
func (t Topics) Status() string { return t.under("status") }

// Health carries the daemon's Health.
func (t Topics) Health() string { return t.under("health") }

// Summary carries a hub's Summary.
func (t Topics) Summary(hub string) string { return t.under("hub/" + hub + "/summary") }

// Clock carries a simulator's Clock.
func (t Topics) Clock() string { return t.under("clock") }

// Statement carries each period's statement.
func (t Topics) Statement() string { return t.under("statement") }

// Hub returns the hub's name in one of a hub's topics.
func (t Topics) Hub(topic string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(topic, t.under("hub/")), "/")
	return name
}
