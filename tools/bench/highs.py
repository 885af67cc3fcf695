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


class Step(TypedDict):
    Buy: float
    Sell: float
    Gas: float
    Irradiance: float
    Hubs: list[dict[str, float]]


class Clearing(TypedDict):
    Hours: float
    Steps: list[Step]
    Devices: list[list[Device] | None]
    Rates: list[list[float]]
    Repeats: int


class Model:
    def __init__(self) -> None:
        self.costs: list[float] = []
        self.bounds: list[tuple[float, float]] = []
        self.sums: list[float] = []
        self.entries: list[tuple[int, int, float]] = []

    def row(self, total: float) -> int:
        self.sums.append(total)
        return len(self.sums) - 1

    def column(self, low: float, high: float, cost: float, rows: dict[int, float]) -> None:
        self.entries += [(row, len(self.costs), value) for row, value in rows.items()]
        self.costs.append(cost)
        self.bounds.append((low, high))


def add_store(m: Model, d: Device, balances: list[int], hours: float) -> None:
    size, kept = d["CapacityKWh"], d["Retention"] ** hours
    rows = [m.row(0 if t else kept * d["SOC"]["Start"] * size) for t in range(len(balances))]
    for t, (row, balance) in enumerate(zip(rows, balances)):
        m.column(0, d["MaxKW"], 0, {balance: -1, row: -hours * d["Efficiency"]})
        m.column(0, d["MaxKW"], 0, {balance: 1, row: hours / d["Efficiency"]})
        if t + 1 < len(rows):
            m.column(d["SOC"]["Min"] * size, d["SOC"]["Max"] * size, 0, {row: 1, rows[t + 1]: -kept})
        else:
            m.column(d["SOC"]["End"] * size, d["SOC"]["Max"] * size, 0, {row: 1})


def add_device(m: Model, d: Device, step: Step, electricity: int, heat: int, hours: float) -> None:
    sun, gas = step["Irradiance"] / 1000, step["Gas"] * hours
    match d["Type"]:
        case "pv":
            m.column(0, d["PeakKW"] * sun, 0, {electricity: 1})
        case "solar_thermal":
            m.column(0, d["AreaM2"] * d["Efficiency"] * sun, 0, {heat: 1})
        case "chp":
            m.column(0, d["MaxKW"] / d["ElectricEfficiency"], gas, {electricity: d["ElectricEfficiency"], heat: d["HeatEfficiency"]})
        case "boiler":
            m.column(0, d["MaxKW"], gas / d["Efficiency"], {heat: 1})
        case "heat_pump":
            m.column(0, d["MaxKW"], 0, {heat: 1, electricity: -1 / d["COP"]})
        case "heat_dump":
            m.column(0, d["MaxKW"], 0, {heat: -1})
        case other:
            raise ValueError(f"this model has no {other}")


def build(c: Clearing) -> Model:
    m, hours, steps = Model(), c["Hours"], c["Steps"]
    balances = []
    for h, devices in enumerate(c["Devices"]):
        electricity = [m.row(step["Hubs"][h]["ElectricityKW"]) for step in steps]
        heat = [m.row(step["Hubs"][h]["HeatKW"]) for step in steps]
        balances.append(electricity)
        for row, step in zip(electricity, steps):
            m.column(0, np.inf, step["Buy"] * hours, {row: 1})
            m.column(0, np.inf, -step["Sell"] * hours, {row: -1})
        for d in devices or []:
            if d["Type"] in ("battery", "heat_store"):
                add_store(m, d, electricity if d["Type"] == "battery" else heat, hours)
            else:
                for t, step in enumerate(steps):
                    add_device(m, d, step, electricity[t], heat[t], hours)
    for buyer, rates in enumerate(c["Rates"]):
        for seller, rate in enumerate(rates):
            for t in range(len(steps) if buyer != seller else 0):
                m.column(0, np.inf, 2 * rate * hours, {balances[buyer][t]: 1, balances[seller][t]: -1})
    return m


def main() -> None:
    clearing: Clearing = json.load(sys.stdin)
    m = build(clearing)
    rows, columns, values = zip(*m.entries)
    matrix = coo_matrix((values, (rows, columns)), shape=(len(m.sums), len(m.costs))).tocsc()
    costs, sums, bounds = np.array(m.costs), np.array(m.sums), np.array(m.bounds)
    seconds = []
    for _ in range(clearing["Repeats"]):
        start = time.perf_counter()
        result = linprog(costs, A_eq=matrix, b_eq=sums, bounds=bounds, method="highs")
        seconds.append(time.perf_counter() - start)
        if not result.success:
            raise RuntimeError(result.message)
    json.dump({"Cost": result.fun, "Seconds": statistics.median(seconds)}, sys.stdout)


if __name__ == "__main__":
    main()
