package daemon

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/feed"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/agentrpc"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/sitemqtt"
)

// connect starts the embedded broker if that is the site's, and joins the broker.
func (r *runner) connect(access mqtt.Access) (err error) {
	reach := access
	if access.URL == "" {
		if r.broker, err = mqtt.StartBroker(access, r.Logger); err != nil {
			return err
		}
		reach = r.broker.Access
		r.Logger.Info("the embedded broker is listening", "address", reach.Listen)
	}
	r.access = access
	o := sitemqtt.Options{Access: reach, Log: r.Logger}
	if r.agent != nil {
		if r.agent.market, err = agentrpc.Join(r.community.Site, access, r.Logger); err != nil {
			return err
		}
		o.Access, o.Role = access.ForDevices(), sitemqtt.Agent
	} else if !r.ExternalClock {
		o.Throttle = r.clock.Now
	}
	if r.bus != nil {
		return r.bus.Redial(o.Access)
	}
	r.bus, err = sitemqtt.Connect(r.community, o)
	return err
}

func (r *runner) disconnect() (err error) {
	if r.bus != nil {
		r.bus.Close()
	}
	if r.agent != nil && r.agent.market != nil {
		r.agent.market.Close()
	}
	if r.broker != nil {
		err, r.broker = r.broker.Close(), nil
	}
	return err
}

// reload takes up a changed site. It fails only if neither site's broker is to be had.
func (r *runner) reload(ctx context.Context, site *config.Site) error {
	var changed loaded
	var err error
	r.watch(func() { changed, err = r.vet(ctx, site) })
	if err == nil {
		return r.adopt(ctx, changed)
	}
	r.refuse(err)
	return nil
}

func (r *runner) refuse(err error) {
	r.Logger.Error("the changed site is refused, and the old one goes on", "error", err)
}

func (r *runner) adopt(ctx context.Context, changed loaded) error {
	c, access := changed.community, changed.access
	moves := !reflect.DeepEqual(access, r.access)
	if moves { // the devices may not be found again
		r.command(nil)
	} else if !r.DryRun {
		r.tried("releasing devices", r.bus.Release(c.Site))
	}
	r.tried("retracting sensors", r.bus.Retract(c))

	old, oldAccess := r.community, r.access
	switch redial := r.bus.Change(c); {
	case moves:
		if err := errors.Join(r.disconnect(), r.connect(access)); err != nil {
			r.refuse(err)
			r.bus.Change(old)
			return errors.Join(r.disconnect(), r.connect(oldAccess))
		}
	case redial:
		if r.bus.Close(); r.broker != nil {
			access = r.broker.Access
		} else if r.agent != nil {
			access = access.ForDevices()
		}
		if err := r.bus.Redial(access); err != nil {
			return err
		}
	}
	r.control(c, r.controller.Checkpoint())
	r.recorder.Change(c)
	r.feeds, r.dirty = changed.feeds, true
	clear(r.complaints)
	if r.bus.Online() {
		r.greet(ctx)
	}
	r.Logger.Info("reloaded the site", "hubs", len(c.Hubs))
	return nil
}

// vet loads all that a changed site needs.
func (r *runner) vet(ctx context.Context, site *config.Site) (l loaded, err error) {
	old := r.community.Site
	switch {
	case site.Name != old.Name || site.Currency != old.Currency:
		return l, errors.New("a site keeps its name and its currency")
	case site.InfluxDB != old.InfluxDB || site.HTTP != old.HTTP:
		return l, errors.New("a change to influxdb or http takes a restart")
	}
	r.feeds.Wait() // so that the cache has what they bring
	if l, err = r.load(site); err != nil {
		return l, err
	}
	if now := r.pace.now(); !now.IsZero() {
		l.feeds.Refresh(ctx, now)
		l.feeds.Wait()
		if _, _, err := l.community.Forecast.Steps([]time.Time{now, now.Add(site.Step)}); err != nil {
			return l, fmt.Errorf("it cannot be planned now: %w", err)
		}
	}
	return l, nil
}

// loaded is a site with all that it refers to.
type loaded struct {
	community *community.Community
	access    mqtt.Access
	feeds     *feed.Feeds
}

// load reads only what concerns its hub for an agent.
func (r *runner) load(site *config.Site) (l loaded, err error) {
	if r.agent != nil {
		if site, err = site.ForAgent(r.Hub); err != nil {
			return l, err
		}
		if site.MQTT.Broker == "" {
			return l, errors.New("an agent needs the URL of the coordinator's broker, in --broker or mqtt.broker")
		}
	}
	if l.community, err = community.Load(site); err != nil {
		return l, err
	}
	for _, doubt := range l.community.Forecast.Doubts() {
		r.Logger.Warn("a file is doubtful", "warning", doubt)
	}
	if l.feeds, err = feed.Open(l.community, r.DataDir, r.Logger); err != nil {
		return l, err
	}
	l.access, err = mqtt.ReadAccess(site)
	return l, err
}
