// Package wire holds the messages between the controller and the hubs, as they
// travel over MQTT. docs/mqtt.md describes them.
package wire
