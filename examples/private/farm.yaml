# The farm's own site, which stays on its machine. The name, the time zone and the step
# must match the coordinator's. The prices serve only while the farm runs alone.
name: my-community
timezone: Europe/Zurich
currency: CHF
step: 1h

prices:
  buy: {default: 0.22, periods: [{from: "06:00", to: "22:00", value: 0.27}]}
  sell: 0.12
weather:
  irradiance:
    daily: [0, 0, 0, 0, 0, 0, 30, 130, 280, 430, 550, 620, 640, 600, 510, 380, 230, 90, 10, 0, 0, 0, 0, 0]

hubs:
  - name: farm
    electricity: 15
    devices:
      - {type: pv, peak_kw: 250}
      - {type: battery, capacity_kwh: 120, max_kw: 60, soc: {min: 0.1, start: 0.5}}

# If the farm's devices have a broker of their own, their messages never leave the farm.
# mqtt:
#   broker: tls://broker.example:8883
#   username: farm
#   password: {credential: market}
#   devices: {broker: "tcp://127.0.0.1:1883"}
