package mqtt

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Broker is an embedded broker: a NATS server with only its MQTT listener open.
type Broker struct {
	URL string

	server    *server.Server
	temporary string
}

// StartBroker listens on a loopback address; port 0 takes a free one. It keeps
// its files under dataDir, or in a temporary folder if that is empty.
func StartBroker(address, dataDir string) (*Broker, error) {
	listen, err := checkAddress(address)
	if err != nil {
		return nil, err
	}
	b := &Broker{}
	if dataDir == "" {
		if b.temporary, err = os.MkdirTemp("", "peerwatt-"); err != nil {
			return nil, err
		}
		dataDir = b.temporary
	}
	if err := b.start(listen, filepath.Join(dataDir, "broker")); err != nil {
		return nil, errors.Join(fmt.Errorf("starting the embedded broker: %w", err), b.Close())
	}
	return b, nil
}

// checkAddress tries the address first, since NATS only logs why it cannot listen.
func checkAddress(address string) (*net.TCPAddr, error) {
	listen, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("the embedded broker needs an address such as 127.0.0.1:1883: %w", err)
	}
	if !listen.IP.IsLoopback() {
		return nil, fmt.Errorf("the embedded broker has no logins, so it listens on loopback only, and not on %s; for hubs on other machines, give the URL of a broker", address)
	}
	probe, err := net.ListenTCP("tcp", listen)
	if err != nil {
		return nil, fmt.Errorf("the embedded broker cannot listen; set mqtt.listen to a free port, or give the URL of the broker that runs there: %w", err)
	}
	return listen, probe.Close()
}

func (b *Broker) start(listen *net.TCPAddr, storeDir string) (err error) {
	if err := os.MkdirAll(storeDir, 0o700); err != nil {
		return err
	}
	options := &server.Options{
		ServerName: "peerwatt", DontListen: true, NoSigs: true, NoLog: true, JetStream: true, StoreDir: storeDir,
		MQTT: server.MQTTOpts{Host: listen.IP.String(), Port: listen.Port},
	}
	if listen.Port == 0 {
		options.MQTT.Port = server.RANDOM_PORT
	}
	if b.server, err = server.NewServer(options); err != nil {
		return err
	}
	b.server.Start()
	if !b.server.ReadyForConnections(10 * time.Second) {
		return fmt.Errorf("it did not come up on %s with its files in %s", listen, storeDir)
	}
	state, err := b.server.Varz(nil)
	if err != nil {
		return err
	}
	b.URL = "tcp://" + net.JoinHostPort(listen.IP.String(), strconv.Itoa(state.MQTT.Port))
	return nil
}

// Close stops the broker.
func (b *Broker) Close() error {
	if b.server != nil {
		b.server.Shutdown()
		b.server.WaitForShutdown()
	}
	return os.RemoveAll(b.temporary)
}
