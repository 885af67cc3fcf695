package config

import "regexp"

// InfluxDB says where the daemon logs.
type InfluxDB struct {
	URL      string // the server's; empty for no logging
	Database string // on a 1.x server; used only without a Bucket
	Org      string // the organisation, for the v2 API
	Bucket   string // selects the v2 API
	Token    Secret // the API token, or user:password for 1.x
}

// influxURLPattern admits no login in the URL, as a secret does not belong in the site file.
var influxURLPattern = regexp.MustCompile(`^(https?://[^@]+)?$`)

func readInfluxDB(v value) InfluxDB {
	o := v.object("url", "database", "org", "bucket", "token")
	if o.has("database") && o.has("bucket") {
		v.fail("give database for InfluxDB 1.x or bucket for the v2 API, not both")
	}
	url := o.get("url").text("")
	if !influxURLPattern.MatchString(url) {
		o.get("url").fail("it must look like http://host:8086, with no login in it")
	}
	return InfluxDB{
		URL:      url,
		Database: readName(o.get("database"), "peerwatt"),
		Org:      o.get("org").text(""),
		Bucket:   o.get("bucket").text(""),
		Token:    readSecret(o.get("token")),
	}
}
