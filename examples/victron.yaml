# A Victron ESS. Replace PORTAL with its VRM portal ID, and 30 with its grid meter's
# instance. The GX device is a broker itself: name it in mqtt.broker, or bridge
# N/#, R/# and W/# to your own broker.
name: victron
timezone: Europe/Zurich
prices: {buy: 0.27, sell: 0.08}
hubs:
  - name: farm
    electricity: 1.5
    # Without a keepalive the GX device stops publishing after 60 s. Each keepalive also
    # makes it send all values again, changed or not.
    keepalive: {topic: R/PORTAL/keepalive, every: 30s}
    measure:
      import_kwh: {topic: N/PORTAL/grid/30/Ac/Energy/Forward, path: value}
      export_kwh: {topic: N/PORTAL/grid/30/Ac/Energy/Reverse, path: value}
      electricity_kw: {topic: N/PORTAL/system/0/Ac/Consumption/L1/Power, path: value, unit: W}
    command:
      # An ESS steers its battery so as to hold a given draw from the grid. It keeps the
      # last value that it got. The safe value of 0 means plain self-consumption.
      net_kw:
        topic: W/PORTAL/settings/0/Settings/CGwacs/AcPowerSetPoint
        payload: '{"value": {{.Value}}}'
        unit: W
        decimals: 0
        safe: 0
    devices:
      - type: battery
        capacity_kwh: 15
        max_kw: 4
        soc: {min: 0.2}
        measure:
          soc: {topic: N/PORTAL/system/0/Dc/Battery/Soc, path: value, unit: "%"}
          electric_kw: {topic: N/PORTAL/system/0/Dc/Battery/Power, path: value, unit: W, sign: -1}
