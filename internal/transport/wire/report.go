package wire

// ReportKind says who sent a Report.
type ReportKind int

// The senders: a hub, the substation's meter, and a simulator's clock.
const (
	HubReport ReportKind = iota
	FeederReport
	Tick
)

// Report is any message that the daemon listens to. The Time of its State
// applies to all kinds.
type Report struct {
	Kind ReportKind
	Hub  string
	State
	FeederImportKW Number
}
