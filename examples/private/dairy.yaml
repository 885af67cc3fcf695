# The dairy's own site, which stays on its machine. The name, the time zone and the step
# must match the coordinator's. The prices serve only while the dairy runs alone.
name: my-community
timezone: Europe/Zurich
currency: CHF
step: 1h

prices:
  buy: {default: 0.22, periods: [{from: "06:00", to: "22:00", value: 0.27}]}
  sell: 0.12
  gas: 0.115

hubs:
  - name: dairy
    electricity: {default: 40, periods: [{from: "05:00", to: "17:00", value: 110}]}
    heat: 150
    devices:
      - {type: chp, max_kw: 100, electric_efficiency: 0.36, heat_efficiency: 0.5}
      - {type: boiler, max_kw: 200, efficiency: 0.92}
