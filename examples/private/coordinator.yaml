# The coordinator's site. The farm and the dairy appear only by name and bus, which
# makes them private. The coordinator plans for the flats itself. See docs/private.md.
name: my-community
timezone: Europe/Zurich
currency: CHF
step: 1h

feeder:
  builtin: ieee33
  load_factor: 0.3
  voltage: {min: 0.95, max: 1.05}
prices:
  buy: {default: 0.22, periods: [{from: "06:00", to: "22:00", value: 0.27}]}
  sell: 0.12
  gas: 0.115
market:
  clearing: admm

hubs:
  - {name: farm, bus: 18}
  - name: flats
    bus: 14
    electricity:
      daily: [20, 18, 18, 18, 18, 22, 35, 45, 35, 30, 30, 35, 40, 32, 30, 30, 35, 50, 65, 65, 55, 45, 35, 25]
    heat: 60
    devices:
      - {type: heat_pump, max_kw: 90, cop: 3.5}
      - {type: heat_store, capacity_kwh: 200, max_kw: 60, retention: 0.995}
  - {name: dairy, bus: 25}
