"""A case of allocation_cases.py as a YAML file and its tables."""

import csv

import yaml
from allocation_cases import RECORDS


def write_problem_file(case, folder):
    """Items and bins are named by their numbers, and every table by pair is a file of its own."""
    tables = []

    def stated(name, value, side=None):
        if (
            name in ("cost", "usage", "tiebreak", "amount", "weight", "priority")
            and isinstance(value, list)
            and any(isinstance(row, list) for row in value)
        ):
            with open(folder / f"{len(tables)}.csv", "w", newline="") as file:
                rows = [[f"i{i}", *row] for i, row in enumerate(value)]
                csv.writer(file).writerows([["item", *(f"b{j}" for j in case.bins)], *rows])
            tables.append(value)
            return f"{len(tables) - 1}.csv"
        if name in ("items", "bins") and value is not None:
            return [f"{name[0]}{at}" for at in value]
        if name in ("apart", "together"):
            return [stated("items", one) for one in value]
        if name == "needs":
            return [[f"i{item}", stated("items", friends)] for item, friends in value]
        if name in ("fixed", "previous", "pairs"):
            return [[f"i{item}", f"b{bin_}"] for item, bin_ in value]
        if name == "companions":
            return [[f"i{one}", f"i{other}", amount] for one, other, amount in value]
        if name in ("goals", "amount"):
            return value
        if name in RECORDS:
            return [{key: stated(key, one, rule.get("kind")) for key, one in rule.items()} for rule in value]
        if isinstance(value, list):
            by_bin = name in ("capacity", "min_load", "opening_cost") or (
                side is not None and (name == "weight") != (side == "PerBin")
            )
            return {f"{'b' if by_bin else 'i'}{at}": one for at, one in enumerate(value)}
        return value

    statement = {name: stated(name, value) for name, value in case.arguments.items()}
    (folder / "problem.yaml").write_text(yaml.safe_dump({"layout": "matrix", **statement}))
    return folder / "problem.yaml"
