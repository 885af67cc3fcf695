# The twelve prosumers of Tsaousoglou, Ellinas and Varvarigos (2023), Table 2.
# docs/figures.md says what we chose where the paper is silent.
#
#   peerwatt train examples/papers/twelve-prosumers.yaml --output twelve.json
name: twelve-prosumers
step: 1h
prices:
  buy: 100 # costlier than any producer, so the retailer is never needed
  gas: 1 # so that a generator's fuel curve is also its cost curve
hubs:
  # The consumers. Each has one session a day, of 2 to 6 hours at its full power.
  - name: agent-0
    devices:
      - type: flexible_load
        max_kw: 34
        lateness_cost: 2
        arrivals: {arrival: "05:00", departure: "15:00", spread: poisson, grace: 3h, energy_kwh: {min: 68, max: 204}}
  - name: agent-1
    devices:
      - type: flexible_load
        max_kw: 54
        lateness_cost: 2
        arrivals: {arrival: "05:00", departure: "15:00", spread: poisson, grace: 3h, energy_kwh: {min: 108, max: 324}}
  - name: agent-2
    devices:
      - type: flexible_load
        max_kw: 47
        lateness_cost: 2
        arrivals: {arrival: "05:00", departure: "15:00", spread: poisson, grace: 3h, energy_kwh: {min: 94, max: 282}}
  - name: agent-3
    devices:
      - type: flexible_load
        max_kw: 58
        lateness_cost: 2
        arrivals: {arrival: "05:00", departure: "15:00", spread: poisson, grace: 3h, energy_kwh: {min: 116, max: 348}}
  - name: agent-4
    devices:
      - type: flexible_load
        max_kw: 50
        lateness_cost: 2
        arrivals: {arrival: "05:00", departure: "15:00", spread: poisson, grace: 3h, energy_kwh: {min: 100, max: 300}}
  - name: agent-5
    devices:
      - type: flexible_load
        max_kw: 49
        lateness_cost: 2
        arrivals: {arrival: "05:00", departure: "15:00", spread: poisson, grace: 3h, energy_kwh: {min: 98, max: 294}}
  # The producers. quadratic is the paper's coefficient a, and linear is the paper's b + q.
  - {name: agent-6, devices: [{type: generator, max_kw: 52, fuel: {quadratic: 0.3351, linear: 1.2623}}]}
  - {name: agent-7, devices: [{type: generator, max_kw: 36, fuel: {quadratic: 0.0498, linear: 1.1377}}]}
  - {name: agent-8, devices: [{type: generator, max_kw: 56, fuel: {quadratic: 0.8167, linear: 0.8504}}]}
  - {name: agent-9, devices: [{type: generator, max_kw: 51, fuel: {quadratic: 0.2919, linear: 1.2782}}]}
  - {name: agent-10, devices: [{type: generator, max_kw: 50, fuel: {quadratic: 0.4254, linear: 0.6487}}]}
  - {name: agent-11, devices: [{type: generator, max_kw: 57, fuel: {quadratic: 0.5444, linear: 1.4970}}]}
