package wire

// The fallbacks: what a step gets if its plan fails.
const (
	LastPlan    = "last_plan"
	Alone       = "alone"
	NoSetpoints = "no_setpoints"
)

// Fallbacks lists the fallbacks in the order in which they are tried.
var Fallbacks = []string{LastPlan, Alone, NoSetpoints}

// Health is how the daemon is doing.
type Health struct {
	// Ready is set while the hubs have setpoints that hold.
	Ready  bool `json:"ready"`
	DryRun bool `json:"dry_run"`
	// Fallback is empty while plans are made as scheduled.
	Fallback     string   `json:"fallback"`
	MissingHubs  []string `json:"missing_hubs"`
	SilentTopics []string `json:"silent_topics"`
	// Problems says in words what keeps the daemon from being ready, or from planning.
	Problems []string `json:"problems"`
}

// Starting returns the health of a daemon that has yet to assess itself.
func Starting() Health {
	return Health{
		MissingHubs:  []string{},
		SilentTopics: []string{},
		Problems:     []string{"the daemon is starting"},
	}
}
