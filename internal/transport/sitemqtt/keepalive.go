package sitemqtt

import "time"

// ResetKeepalives makes every keepalive due, as a new connection calls for.
func (c *Client) ResetKeepalives() { c.keepaliveSentAt = map[string]time.Time{} }

// SendKeepalives sends the keepalives that are due, or will be within the given time. Devices
// follow no simulated clock, so now must be the wall clock's time.
func (c *Client) SendKeepalives(now time.Time, within time.Duration) error {
	for _, hub := range c.community.Site.Hubs {
		for _, keepalive := range hub.Keepalives {
			age := now.Sub(c.keepaliveSentAt[keepalive.Topic])
			clockWentBack := age < 0
			due := clockWentBack || age > keepalive.Every-within
			if !due {
				continue
			}
			if err := c.link.Publish(keepalive.Topic, []byte(keepalive.Payload)); err != nil {
				return err
			}
			c.keepaliveSentAt[keepalive.Topic] = now
		}
	}
	return nil
}
