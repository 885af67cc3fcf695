"""Solves one clearing as a plain LP with all pairs and no feeder, by SciPy's HiGHS.

It reads the clearing as JSON, and prints the cost and the median time of the solver's call.
The model is written apart from peerwatt's, so that each checks the other.
"""

import json
import statistics
import sys
import time
from typing import TypedDict

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_matrix

# The irradiance at which a panel gives its rated power, in W/m2.
RATED_IRRADIANCE = 1000
# The buyer and the seller each pay a trade's rate.
PAYING_SIDES = 2


class Device(TypedDict):
    Type: str
    MaxKW: float
    PeakKW: float
    AreaM2: float
    Efficiency: float
    ElectricEfficiency: float
    HeatEfficiency: float
    COP: float
    CapacityKWh: float
    Retention: float
    SOC: dict[str, float]
    OpenEnd: bool


class Step(TypedDict):
    Buy: float
    Sell: float
    Gas: float
    Irradiance: float
    Hubs: list[dict[str, float]]


class Clearing(TypedDict):
    """The highsInput of highs.go."""

    Hours: float
    Steps: list[Step]
    Devices: list[list[Device] | None]
    Rates: list[list[float]]
    Repeats: int


class Model:
    """A linear program: minimise costs @ x, such that matrix @ x == totals and x is within its bounds."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.bounds: list[tuple[float, float]] = []
        self.totals: list[float] = []
        # The matrix, as (equation, variable, coefficient).
        self.entries: list[tuple[int, int, float]] = []

    def add_equation(self, total: float) -> int:
        """Returns the index of a new equation, whose terms the variables bring."""
        self.totals.append(total)
        return len(self.totals) - 1

    def add_variable(self, terms: dict[int, float], *, low: float = 0, high: float = np.inf, cost: float = 0) -> None:
        """Takes the variable's coefficients by the index of their equation."""
        variable = len(self.costs)
        for equation, coefficient in terms.items():
            self.entries.append((equation, variable, coefficient))
        self.costs.append(cost)
        self.bounds.append((low, high))


def add_store(model: Model, store: Device, balances: list[int], hours: float) -> None:
    """Adds a battery or a heat store, which charges from and discharges into one balance in each step."""
    if store["OpenEnd"]:
        raise ValueError("this model has no store without a soc.end")
    capacity_kwh = store["CapacityKWh"]
    efficiency = store["Efficiency"]
    soc = store["SOC"]
    kept_per_step = store["Retention"] ** hours

    # In each step: the energy at its end - charged + discharged == what is kept of the energy before.
    first = model.add_equation(kept_per_step * soc["Start"] * capacity_kwh)
    energies = [first] + [model.add_equation(0) for _ in balances[1:]]
    full_kwh = soc["Max"] * capacity_kwh
    for t, (energy, balance) in enumerate(zip(energies, balances)):
        charging = {balance: -1, energy: -hours * efficiency}
        discharging = {balance: 1, energy: hours / efficiency}
        model.add_variable(charging, high=store["MaxKW"])
        model.add_variable(discharging, high=store["MaxKW"])
        if t + 1 < len(energies):
            carried_over = {energy: 1, energies[t + 1]: -kept_per_step}
            model.add_variable(carried_over, low=soc["Min"] * capacity_kwh, high=full_kwh)
        else:
            model.add_variable({energy: 1}, low=soc["End"] * capacity_kwh, high=full_kwh)


def add_converter(model: Model, device: Device, step: Step, electricity: int, heat: int, hours: float) -> None:
    """Adds one step of a device that stores nothing. electricity and heat are its hub's balances."""
    sun = step["Irradiance"] / RATED_IRRADIANCE
    gas_cost_per_kw = step["Gas"] * hours
    match device["Type"]:
        case "pv":
            model.add_variable({electricity: 1}, high=device["PeakKW"] * sun)
        case "solar_thermal":
            model.add_variable({heat: 1}, high=device["AreaM2"] * device["Efficiency"] * sun)
        case "chp":  # its variable is the gas that it burns
            outputs = {electricity: device["ElectricEfficiency"], heat: device["HeatEfficiency"]}
            model.add_variable(outputs, high=device["MaxKW"] / device["ElectricEfficiency"], cost=gas_cost_per_kw)
        case "boiler":
            model.add_variable({heat: 1}, high=device["MaxKW"], cost=gas_cost_per_kw / device["Efficiency"])
        case "heat_pump":
            model.add_variable({heat: 1, electricity: -1 / device["COP"]}, high=device["MaxKW"])
        case "heat_dump":
            model.add_variable({heat: -1}, high=device["MaxKW"])
        case other:
            raise ValueError(f"this model has no {other}")


def add_hub(model: Model, clearing: Clearing, hub: int) -> list[int]:
    """Adds a hub with its retailer and its devices, and returns its electricity balance in each step."""
    hours = clearing["Hours"]
    steps = clearing["Steps"]
    electricity = [model.add_equation(step["Hubs"][hub]["ElectricityKW"]) for step in steps]
    heat = [model.add_equation(step["Hubs"][hub]["HeatKW"]) for step in steps]
    for balance, step in zip(electricity, steps):
        model.add_variable({balance: 1}, cost=step["Buy"] * hours)
        model.add_variable({balance: -1}, cost=-step["Sell"] * hours)
    for device in clearing["Devices"][hub] or []:
        match device["Type"]:
            case "battery":
                add_store(model, device, electricity, hours)
            case "heat_store":
                add_store(model, device, heat, hours)
            case _:
                for t, step in enumerate(steps):
                    add_converter(model, device, step, electricity[t], heat[t], hours)
    return electricity


def add_trades(model: Model, clearing: Clearing, balances: list[list[int]]) -> None:
    """Adds a trade for each buyer, seller and step. balances holds each hub's electricity balances."""
    for buyer, rates in enumerate(clearing["Rates"]):
        for seller, rate in enumerate(rates):
            if buyer == seller:
                continue
            cost_per_kw = PAYING_SIDES * rate * clearing["Hours"]
            for buyer_balance, seller_balance in zip(balances[buyer], balances[seller]):
                model.add_variable({buyer_balance: 1, seller_balance: -1}, cost=cost_per_kw)


def build(clearing: Clearing) -> Model:
    model = Model()
    balances = [add_hub(model, clearing, hub) for hub in range(len(clearing["Devices"]))]
    add_trades(model, clearing, balances)
    return model


def main() -> None:
    clearing: Clearing = json.load(sys.stdin)
    model = build(clearing)
    equations, variables, coefficients = zip(*model.entries)
    shape = (len(model.totals), len(model.costs))
    matrix = coo_matrix((coefficients, (equations, variables)), shape=shape).tocsc()
    costs = np.array(model.costs)
    totals = np.array(model.totals)
    bounds = np.array(model.bounds)

    seconds = []
    for _ in range(clearing["Repeats"]):
        start = time.perf_counter()
        result = linprog(costs, A_eq=matrix, b_eq=totals, bounds=bounds, method="highs")
        seconds.append(time.perf_counter() - start)
        if not result.success:
            raise RuntimeError(result.message)
    json.dump({"Cost": result.fun, "Seconds": statistics.median(seconds)}, sys.stdout)


if __name__ == "__main__":
    main()
