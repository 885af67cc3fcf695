package wire

import (
	"encoding/json"
	"testing"
)

func TestWhatIsNoNumberIsNeverZero(t *testing.T) {
	garbled := Number{Garbled: true}
	for text, want := range map[string]Number{
		`0`: Known(0), `-1.5e3`: Known(-1500), `"12.5"`: Known(12.5), `null`: {},
		`"unavailable"`: garbled, `"NaN"`: garbled, `"Inf"`: garbled, `""`: garbled, `true`: garbled, `[1]`: garbled, `1e300`: garbled,
	} {
		var s State
		err := json.Unmarshal([]byte(`{"heat_kw": `+text+`, "import_kwh": 7}`), &s)
		if err != nil || s.HeatKW != want || s.ImportKWh != Known(7) || s.GasKWh.Known {
			t.Errorf("%s gives %+v and %v", text, s, err)
		}
	}
}

func TestOnlyKnownValuesAreSent(t *testing.T) {
	got, err := json.Marshal(State{HeatKW: Known(0), Counters: Counters{GasKWh: Known(1e7 + 0.1)}})
	if want := `{"heat_kw":0,"gas_kwh":10000000.1}`; string(got) != want || err != nil {
		t.Errorf("got %s and %v, want %s", got, err, want)
	}
}
