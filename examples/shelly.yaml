# Two homes with Shelly devices. Replace each topic's first part with your device's prefix.
name: shelly
timezone: Europe/Zurich
prices: {buy: 0.27, sell: 0.08}
hubs:
  # Gen2: a Pro 3EM at the grid connection, with "Generic status update over MQTT"
  # switched on, and a Plus 1PM that switches a water heater.
  - name: house
    electricity: 0.5
    heat: 2
    measure:
      import_kwh: {topic: "shellypro3em/status/emdata:0", path: total_act, unit: Wh}
      export_kwh: {topic: "shellypro3em/status/emdata:0", path: total_act_ret, unit: Wh}
      electricity_kw: # the draw from the grid, less the heater's power
        - {topic: "shellypro3em/status/em:0", path: total_act_power, unit: W}
        - {topic: shellyplus1pm/events/rpc, path: "params.switch:0.apower", unit: W, sign: -1, timeout: 24h}
    devices:
      - name: heater
        type: heat_pump
        max_kw: 2
        cop: 1
        command:
          # A relay cannot modulate, so it closes for any setpoint of half the rating or
          # more. With toggle_after it opens by itself when the setpoint expires.
          heat_kw:
            topic: shellyplus1pm/rpc
            payload: >-
              {"id": 1, "src": "peerwatt-replies", "method": "Switch.Set", "params": {"id": 0,
              {{if ge .Value 1.0}}"on": true, "toggle_after": {{.Seconds}}{{else}}"on": false{{end}}}}
            safe: 0
  # Gen1 sends bare numbers, and counts energy in watt-minutes since its last restart.
  - name: cottage
    electricity: 0.3
    measure:
      electricity_kw: {topic: shellies/shelly1pm/relay/0/power, unit: W}
      import_kwh: {topic: shellies/shelly1pm/relay/0/energy, unit: Wmin}
