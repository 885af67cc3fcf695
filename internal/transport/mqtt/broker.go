package mqtt

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// The embedded broker's limits. A statement for the most hubs fits its payload.
const (
	maxBrokerPayload = 4 << 20
	maxBrokerStore   = 256 << 20
	maxConnections   = 10_000
)

const linger = 500 * time.Millisecond

// ErrCannotListen most likely means that another broker has the port.
var ErrCannotListen = errors.New("the embedded broker cannot listen")

// Broker is an embedded broker: a NATS server with only its MQTT listener open.
type Broker struct {
	// Access reaches it, also where it took a free port.
	Access Access

	server    *server.Server
	temporary string
}

// StartBroker listens where a says; port 0 takes a free one. It keeps its retained
// messages and sessions in a temporary folder, so that no power cut can leave it
// with damaged files or a stale status.
func StartBroker(a Access, log *slog.Logger) (*Broker, error) {
	listen, err := a.listenAddress()
	if err != nil {
		return nil, err
	}
	// NATS only logs why it cannot listen, so try the address first.
	probe, err := net.ListenTCP("tcp", listen)
	if err != nil {
		return nil, fmt.Errorf("%w; set mqtt.listen to a free port, or give the URL of the broker that runs there: %w", ErrCannotListen, err)
	}
	b := &Broker{Access: a}
	if err = probe.Close(); err == nil {
		b.temporary, err = os.MkdirTemp("", "peerwatt-broker-")
	}
	if err == nil {
		err = b.start(listen, log)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting the embedded broker: %w", err), b.Close())
	}
	return b, nil
}

func (b *Broker) start(listen *net.TCPAddr, log *slog.Logger) error {
	guard, secure, err := newGuard(b.Access, log)
	if err != nil {
		return err
	}
	host := "0.0.0.0"
	if listen.IP != nil {
		host = listen.IP.String()
	}
	options := &server.Options{
		ServerName: "peerwatt", DontListen: true, NoSigs: true, NoLog: true,
		JetStream: true, StoreDir: filepath.Join(b.temporary, "store"), JetStreamMaxStore: maxBrokerStore,
		MaxPayload: maxBrokerPayload, MaxConn: maxConnections,
		// Small devices are slow at TLS.
		MQTT: server.MQTTOpts{Host: host, Port: cmp.Or(listen.Port, server.RANDOM_PORT), TLSConfig: secure, TLSTimeout: 20, AuthTimeout: 20},
	}
	if b.Access.guarded() {
		options.CustomClientAuthentication = guard
	}
	if b.server, err = server.NewServer(options); err != nil {
		return err
	}
	b.server.Start()
	if !b.server.ReadyForConnections(10 * time.Second) {
		return fmt.Errorf("it did not come up on %s with its files in %s", listen, b.temporary)
	}
	state, err := b.server.Varz(nil)
	if err != nil {
		return err
	}
	b.Access.Listen = net.JoinHostPort(host, strconv.Itoa(state.MQTT.Port))
	return nil
}

// Close stops the broker.
func (b *Broker) Close() error {
	if b.server != nil {
		// Clients that are still there get a moment to take their safe values.
		for deadline := time.Now().Add(linger); b.server.NumClients() > 0 && time.Now().Before(deadline); {
			time.Sleep(linger / 50)
		}
		b.server.Shutdown()
		b.server.WaitForShutdown()
	}
	return os.RemoveAll(b.temporary)
}
