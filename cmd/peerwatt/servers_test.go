package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/mqtt/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testenv"
)

// asProgram makes the test binary act as peerwatt.
const asProgram = "PEERWATT_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
		return
	}
	m.Run()
}

func spawn(t *testing.T, args ...string) (cmd *exec.Cmd, stdout, stderr *testenv.Log) {
	t.Helper()
	cmd, stdout, stderr = exec.CommandContext(t.Context(), os.Args[0], args...), &testenv.Log{}, &testenv.Log{}
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), asProgram+"=1"), stdout, stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return cmd, stdout, stderr
}

func TestTwoProcessesGiveTheSimulatedStatement(t *testing.T) {
	site, broker := testenv.Data(t, "sites/campus-5.yaml"), testenv.FreeAddress(t)
	testenv.Mosquitto(t, broker)
	influx := testenv.InfluxDB(t, testenv.FreeAddress(t))

	daemon, printed, daemonLog := spawn(t, "run", site, "--broker", "tcp://"+broker, "--influxdb", string(influx), "--clock", "external", "--json")
	hubs, _, hubsLog := spawn(t, "emulate", site, "--broker", "tcp://"+broker, "--from", "2019-12-02", "--days", "9")
	if err := hubs.Wait(); err != nil {
		t.Fatalf("emulate: %v\n%s\n%s", err, hubsLog, daemonLog)
	}
	if err := daemon.Process.Signal(os.Interrupt); err != nil || daemon.Wait() != nil {
		t.Fatalf("the daemon did not stop cleanly: %v\n%s", err, daemonLog)
	}
	if diff := cmp.Diff(peerwatt(t, "simulate", site, "--from", "2019-12-02", "--days", "9", "--json"), printed.String()); diff != "" {
		t.Fatal(diff)
	}

	var s ledger.Statement
	if err := json.Unmarshal([]byte(printed.String()), &s); err != nil {
		t.Fatal(err)
	}
	// Each query covers the nine days, and leaves out the plan that begins after them.
	const days = " time >= '2019-12-02T00:00:00Z' AND time < '2019-12-11T00:00:00Z'"
	for query, want := range map[string]float64{
		"last(cost) FROM settlement WHERE hub = 'plant' AND site = 'campus-5'":         s.Hubs[0].Cost,
		"sum(trade_payment) FROM settlement":                                           0,
		"sum(extra_loss_cost) FROM tariff_period":                                      s.Feeder.ExtraLossCost,
		"sum(kw) FROM trade":                                                           s.TradedKWh,
		"sum(loss_kw) FROM feeder":                                                     s.Feeder.LossKWh,
		"sum(baseline_loss_kw) FROM plan_feeder WHERE" + days:                          s.Feeder.BaselineLossKWh,
		"count(rate) FROM tariff WHERE" + days:                                         9 * 10,
		"count(voltage) FROM bus":                                                      216 * 33,
		"count(net_kw) FROM hub WHERE estimated = 0":                                   216 * 5,
		"count(net_kw) FROM plan_hub WHERE" + days:                                     216 * 5,
		"count(import_kwh) FROM hub_state WHERE" + days:                                216 * 5,
		"count(soc) FROM device_state WHERE device = 'battery' AND" + days:             216 * 3,
		"count(soc) FROM plan_device WHERE device = 'battery' AND" + days:              216 * 3,
		"count(electric_kw) FROM setpoint WHERE device = 'battery' AND" + days:         216 * 3,
		"max(buy) FROM forecast":                                                       0.27,
		"count(iterations) FROM solver WHERE failed = 0 AND inaccurate = 0 AND" + days: 9,
	} {
		rows := influx.Query(t, "peerwatt", "SELECT "+query)
		if len(rows) != 1 {
			t.Errorf("%s gives %v", query, rows)
			continue
		}
		got, err := strconv.ParseFloat(rows[0][1], 64)
		if err != nil {
			t.Error(err)
		}
		testenv.Near(t, query, got, want, 0.005)
	}
}

func TestAKilledDaemonLeavesItsWill(t *testing.T) {
	broker := testenv.FreeAddress(t)
	testenv.Mosquitto(t, broker)
	status := mqtttest.Connect(t, "tcp://"+broker).Subscribe("peerwatt/my-community/status")
	daemon, _, _ := spawn(t, "run", testenv.File(t, "site.yaml", starterSite), "--broker", broker, "--clock", "external")
	before := status()
	if err := daemon.Process.Kill(); err != nil || daemon.Wait() == nil {
		t.Fatal("the daemon was not killed", err)
	}
	if after := status(); before != "online" || after != "offline" {
		t.Errorf("the status went from %q to %q", before, after)
	}
}
