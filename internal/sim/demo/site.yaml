# The demo's site. Its hubs are invented and profiles.csv is generated.
name: demo
timezone: Europe/Zurich
currency: CHF
step: 1h
horizon: 24h
replan: 24h
settle: 9d
feeder:
  builtin: ieee33
  voltage: {min: 0.94, max: 1.06}
  ratings: [{from: 1, to: 2, kva: 4000}, {from: 17, to: 18, kva: 1200}]
  load_factor: {file: profiles.csv, column: feeder}
prices:
  buy: {default: 0.22, periods: [{from: "06:00", to: "22:00", value: 0.27}]}
  sell: 0.12
  gas: 0.115
weather:
  irradiance: {file: profiles.csv, column: sun}
hubs:
  # At the far end of the feeder. In a cold spell its CHP sends so much power
  # back that losses rise. In mild weather it only relieves its neighbours.
  - name: baths
    bus: 18
    electricity: {file: profiles.csv, column: steady, scale: 110}
    heat: {file: profiles.csv, column: heating, scale: 1500}
    devices:
      - {type: chp, max_kw: 950, electric_efficiency: 0.37, heat_efficiency: 0.5}
      - {type: boiler, max_kw: 2000, efficiency: 0.92}
      - {type: heat_store, capacity_kwh: 2000, max_kw: 600, efficiency: 0.97, retention: 0.993, soc: {end: 0.5}}
  - name: factory
    bus: 4
    electricity: {file: profiles.csv, column: steady, scale: 560}
    heat: {file: profiles.csv, column: heating, scale: 200}
    devices:
      - {type: pv, peak_kw: 150}
      - {type: heat_pump, max_kw: 120, cop: 3.2}
      - {type: boiler, max_kw: 300, efficiency: 0.92}
  - name: flats
    bus: 12
    electricity: {file: profiles.csv, column: homes, scale: 90}
    heat: {file: profiles.csv, column: heating, scale: 140}
    devices:
      - {type: pv, peak_kw: 60}
      - {type: battery, capacity_kwh: 100, max_kw: 50, soc: {min: 0.1, end: 0.5}}
      - {type: heat_pump, max_kw: 100, cop: 3.4}
      - {type: boiler, max_kw: 150, efficiency: 0.92}
  - name: offices
    bus: 21
    electricity: {file: profiles.csv, column: work, scale: 260}
    heat: {file: profiles.csv, column: heating, scale: 160}
    devices:
      - {type: pv, peak_kw: 120}
      - {type: heat_pump, max_kw: 200, cop: 3.5}
      - {type: heat_store, capacity_kwh: 400, max_kw: 120, efficiency: 0.97, retention: 0.993, soc: {end: 0.5}}
  - name: school
    bus: 30
    electricity: {file: profiles.csv, column: work, scale: 120}
    heat: {file: profiles.csv, column: heating, scale: 120}
    devices:
      - {type: pv, peak_kw: 220}
      - {type: solar_thermal, area_m2: 60}
      - {type: boiler, max_kw: 200, efficiency: 0.92}
