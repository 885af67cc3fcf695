# A home whose meters and battery evcc already knows. evcc publishes bare numbers,
# so no mapping needs a path.
name: evcc
timezone: Europe/Zurich
prices: {buy: 0.27, sell: 0.08}
weather:
  irradiance: {default: 0, periods: [{from: "09:00", to: "16:00", value: 400}]}
hubs:
  - name: home
    electricity: 0.8
    measure:
      import_kwh: {topic: evcc/site/grid/energy}
      export_kwh: {topic: evcc/site/grid/returnEnergy}
      electricity_kw: # the house and the car
        - {topic: evcc/site/homePower, unit: W}
        - {topic: evcc/loadpoints/1/chargePower, unit: W}
    devices:
      - type: pv
        peak_kw: 9
        measure:
          electric_kw: {topic: evcc/site/pvPower, unit: W}
      - type: battery
        capacity_kwh: 10
        max_kw: 5
        measure:
          soc: {topic: evcc/site/battery/soc, unit: "%"}
          electric_kw: {topic: evcc/site/battery/power, unit: W}
        command:
          # evcc takes a mode and not a power, so the plan is followed only roughly.
          # evcc drops the mode by itself after 60 s without a message.
          electric_kw:
            topic: evcc/site/batteryMode/set
            payload: '{{if eq .Mode "charge" "hold"}}{{.Mode}}{{else}}normal{{end}}'
            safe: 0 # a safe value has no mode, and so gives "normal"
