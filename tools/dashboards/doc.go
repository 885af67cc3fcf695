// Package dashboards generates the dashboards and the alert rules in the folder grafana. Its test
// writes the files:
//
//	go -C tools/dashboards test -run TestTheFilesAreUpToDate -update
//
// It is a module of its own, so that neither the daemon nor a program that imports it depends on
// Grafana's SDK.
package dashboards
