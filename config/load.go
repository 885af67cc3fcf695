package config

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // a gateway may have no zone files

	"github.com/peerwatt/peerwatt/internal/platform/schedule"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
)

const (
	formatVersion = 1
	maxSteps      = 2016 // a week of five-minute steps
	maxHubs       = 2000
	maxFileSize   = 2 << 20
	maxDevices    = 100 // in one hub
	maxPeriods    = 288 // a day of five minutes each
)

var (
	namePattern     = regexp.MustCompile(`^[A-Za-z0-9_-]{1,100}$`)
	currencyPattern = regexp.MustCompile(`^[A-Z]{3}$`)
)

// Load reads and validates a site file. Its error lists the faults found, each
// with its line. Load does not open the files that the site refers to.
func Load(path string) (*Site, error) {
	text, err := textfile.ReadBytes(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse is Load for a site that a program holds in memory, with the same encodings, size limit
// and validation. It opens no file: path names the site in messages, and the site's relative
// paths start from the folder of path.
func Parse(path string, text []byte) (*Site, error) {
	if len(text) > maxFileSize {
		return nil, fmt.Errorf("%s: this file is larger than the limit of %d MiB", path, maxFileSize>>20)
	}
	decoded, err := textfile.Decode(path, text)
	if err != nil {
		return nil, err
	}
	d := &document{path: path, lines: map[string]int{}}
	root, err := d.parse(decoded)
	if err != nil {
		return nil, err
	}
	site := readSite(root)
	if err := d.err(); err != nil {
		return nil, err
	}
	site.path = path
	site.text = decoded
	site.lines = d.lines
	return site, nil
}

func readSite(v value) *Site {
	o := v.object("version", "name", "timezone", "currency", "location", "step", "horizon", "replan", "settle", "plan_timeout",
		"feeder", "prices", "weather", "market", "hubs", "mqtt", "influxdb", "http")
	if version := o.get("version"); version.integer(formatVersion) != formatVersion {
		version.fail(fmt.Sprintf("this peerwatt reads site files of version %d", formatVersion))
	}
	market := o.get("market").object(marketKeys...)
	s := &Site{
		Name: readName(o.get("name"), "site"), Timezone: readZone(o.get("timezone"), time.UTC),
		Currency: o.get("currency").text("EUR"), Market: readMarket(market),
		MQTT: readMQTT(o.get("mqtt")), InfluxDB: readInfluxDB(o.get("influxdb")),
		HTTP: readHTTP(o.get("http")),
	}
	if !currencyPattern.MatchString(s.Currency) {
		o.get("currency").fail(fmt.Sprintf("%q is not a code of three capital letters, such as EUR", s.Currency))
	}
	if location := o.get("location").object("latitude", "longitude"); location.present() {
		s.Location = &Location{
			location.need("latitude").number(span{-90, 90, "between -90 and 90"}, 0), location.need("longitude").number(span{-180, 180, "between -180 and 180"}, 0),
		}
	}
	s.readTiming(o)
	if feeder := o.get("feeder"); feeder.present() {
		s.Feeder = s.readFeeder(feeder)
	}

	prices := o.need("prices").object("buy", "sell", "gas")
	s.Prices = Prices{s.readSeries(prices.need("buy"), price), s.readSeries(prices.get("sell"), price), s.readSeries(prices.get("gas"), price)}
	sky := o.get("weather").object("irradiance", "temperature")
	s.Weather = Weather{s.readSeries(sky.get("irradiance"), weather), s.readSeries(sky.get("temperature"), weather)}

	hubs, names := o.need("hubs"), uniqueNames{}
	for _, hub := range hubs.atMost(maxHubs) {
		s.Hubs = append(s.Hubs, s.readHub(hub, names))
	}
	if hubs.present() && len(s.Hubs) == 0 {
		hubs.fail("a site needs at least one hub")
	}
	s.Market.readPairs(market, s.Hubs)
	return s
}

func (s *Site) readTiming(o object) {
	const defaultStep = 15 * time.Minute
	s.Step, s.Horizon = o.get("step").duration(defaultStep), o.get("horizon").duration(day)
	if s.Step%time.Second != 0 || day%s.Step != 0 {
		o.get("step").fail(fmt.Sprintf("%v must be whole seconds and divide a day", s.Step))
		return
	}
	if s.Horizon%s.Step != 0 || s.Horizon/s.Step > maxSteps {
		o.get("horizon").fail(fmt.Sprintf("%v must be a whole number of steps of %v, and at most %d", s.Horizon, s.Step, maxSteps))
	}
	s.PlanTimeout = o.get("plan_timeout").duration(min(s.Step/3, 2*time.Minute))
	s.Replan = s.readSchedule(o.get("replan"), Schedule{Every: s.Step})
	s.Settle = s.readSchedule(o.get("settle"), Schedule{Cron: "@monthly"})
	if s.Replan.Every > s.Horizon {
		o.get("replan").fail(fmt.Sprintf("%v is longer than the horizon of %v", s.Replan.Every, s.Horizon))
	}
}

func (s *Site) readSchedule(v value, otherwise Schedule) Schedule {
	text := v.text("")
	if text == "" {
		return otherwise
	}
	if every, ok := parseDuration(text); ok {
		if every%s.Step != 0 {
			v.fail(fmt.Sprintf("%s is not a whole number of steps of %v", text, s.Step))
		}
		return Schedule{Every: every}
	}
	if _, err := schedule.Cron(text, s.Timezone); err != nil {
		v.fail(fmt.Sprintf(`%q is neither a duration such as 24h nor a cron expression such as "0 0 1 * *": %v`, text, err))
	}
	return Schedule{Cron: text}
}

func (s *Site) readFeeder(v value) *Feeder {
	o := v.object("file", "builtin", "source_voltage", "voltage", "load_factor", "ratings", "measure")
	voltage := o.get("voltage").object("min", "max")
	f := &Feeder{
		File: readPath(o.get("file")), Builtin: o.get("builtin").choice("", "ieee33"),
		SourceVoltage: o.get("source_voltage").number(perUnit, 0),
		MinVoltage:    voltage.get("min").number(perUnit, 0), MaxVoltage: voltage.get("max").number(perUnit, 0),
		LoadFactor: s.readSeries(o.get("load_factor"), demand), Measurements: s.readMeasurements(o.get("measure"), "", "import_kw"),
	}
	if o.get("file").present() == o.get("builtin").present() {
		v.fail("give either file or builtin")
	}
	if f.MaxVoltage > 0 && f.MinVoltage >= f.MaxVoltage {
		voltage.fail("min must be below max")
	}
	for _, item := range o.get("ratings").list() {
		r := item.object("from", "to", "kva")
		f.Ratings = append(f.Ratings, Rating{r.need("from").integer(0), r.need("to").integer(0), r.need("kva").number(positive, 0)})
	}
	return f
}

func (s *Site) readHub(v value, hubNames uniqueNames) Hub {
	o := v.object("name", "bus", "electricity", "heat", "devices", "connection", "timeout", "measure", "command", "keepalive", "login")
	h := Hub{
		Name: hubNames.claim(o.need("name"), ""), Bus: o.get("bus").integer(0),
		Electricity: s.readSeries(o.get("electricity"), demand), Heat: s.readSeries(o.get("heat"), demand),
		Timeout:      readTimeout(o.get("timeout"), max(2*s.Step, 10*time.Minute)),
		Measurements: s.readMeasurements(o.get("measure"), "", "electricity_kw", "heat_kw", "import_kwh", "export_kwh", "gas_kwh"),
		Commands:     s.readCommands(o.get("command"), "", "net_kw"), Keepalives: s.readKeepalives(o.get("keepalive")),
	}
	h.Login = s.readLogin(o.get("login"), h.Name)
	if s.Feeder != nil {
		o.need("bus")
	}
	h.Private = s.Market.Clearing != "central" && !slices.ContainsFunc(
		[]string{"electricity", "heat", "devices", "measure", "command", "keepalive"}, func(key string) bool { return o.get(key).present() })
	if limits := o.get("connection").object("import_kw", "export_kw"); limits.present() && h.Private {
		limits.fail("a private hub keeps to this by itself, so it belongs in its agent's site file")
	} else if limits.present() {
		h.Connection = &Connection{limits.get("import_kw").number(notNegative, huge), limits.get("export_kw").number(notNegative, huge)}
	}
	deviceNames := uniqueNames{}
	for _, device := range o.get("devices").atMost(maxDevices) {
		s.readDevice(device, &h, deviceNames)
	}
	return h
}

// uniqueNames holds the line on which each name was first used.
type uniqueNames map[string]int

func (used uniqueNames) claim(v value, otherwise string) string {
	name := readName(v, otherwise)
	if line, taken := used[name]; taken && name != "" {
		v.fail(fmt.Sprintf("the name %q is already used on line %d", name, line))
	}
	used[name] = v.line
	return name
}

func readName(v value, otherwise string) string {
	name := v.text(otherwise)
	if v.present() && !namePattern.MatchString(name) {
		v.fail(fmt.Sprintf("%q must be made of at most 100 of the letters A to Z and a to z, digits, - and _", name))
	}
	return name
}

func readZone(v value, otherwise *time.Location) *time.Location {
	if !v.present() {
		return otherwise
	}
	name := v.text("")
	zone, err := time.LoadLocation(name)
	if err != nil || name == "" || name == "Local" {
		v.fail(fmt.Sprintf("%q is not a time zone such as Europe/Zurich or UTC", name))
		return otherwise
	}
	return zone
}

// readPath resolves a path against the site file's folder.
func readPath(v value) string {
	path := filepath.FromSlash(strings.ReplaceAll(v.text(""), `\`, "/"))
	if !v.present() || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(v.document.path), path)
}
