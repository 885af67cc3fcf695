# A flat whose sensors come from Home Assistant's MQTT Statestream, with the base
# topic "ha". Its setpoints, price and saving go back there as sensors, for an
# automation to act on.
name: home-assistant
timezone: Europe/Zurich
prices: {buy: 0.27, sell: 0.08}
mqtt: {discovery: homeassistant}
hubs:
  - name: flat
    electricity: 0.4
    # Statestream sends on change, and retains. With "never", the retained value
    # counts, and holds until it changes or turns "unavailable".
    measure:
      import_kwh: {topic: ha/sensor/grid_import/state, timeout: never}
      export_kwh: {topic: ha/sensor/grid_export/state, timeout: never}
      electricity_kw: {topic: ha/sensor/house_power/state, unit: W, timeout: never}
    devices:
      - type: battery
        capacity_kwh: 5
        max_kw: 2.5
        measure:
          soc: {topic: ha/sensor/battery_level/state, unit: "%", timeout: never}
