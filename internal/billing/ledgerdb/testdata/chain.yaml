step: 1h
horizon: 6h
replan: 6h
settle: 3h
prices: {buy: 0.3, sell: 0.1}
weather: {irradiance: 1000}
market:
  tariff: {policy: constant, value: 0.01}
  trading: listed
  pairs: [{a: roof, b: between}, {a: between, b: shop}]
hubs:
- {name: roof, devices: [{type: pv, peak_kw: 60}]}
- {name: between, electricity: 0}
- {name: shop, electricity: 10}
