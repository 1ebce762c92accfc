"""What a batch itself costs: a tiny job against starting Python for it, and a large report against parsing its rows."""

import contextlib
import io
import json
import tempfile
from pathlib import Path

from measure import report, side_by_side, timed

from matchbound.batch.config import read_config
from matchbound.batch.runner import run_batch, run_job
from matchbound.cli import main

JOBS, ROWS, SOLVERS, GROUPS = 200, 100_000, 4, 50


def tiny_jobs(folder, solver):
    """Returns whether the target is met, and one of the rows."""
    instances = {"generator": "bipartite", "parameters": {"items": 5, "bins": 5, "p_edge": 1}, "seeds": [*range(JOBS)]}
    path = folder / f"{solver}.yaml"
    path.write_text(json.dumps({"instances": [instances], "solvers": solver, "output": f"{solver}.jsonl"}))
    config = read_config(path)
    rows, seconds = timed(lambda: run_batch(config, lambda *_: None))
    alone = timed(lambda: run_job(config.jobs[0]), repeats=5)[1]
    what = f"{solver}, {1e3 * seconds / JOBS:.0f} ms a job; in a new Python {1e3 * alone:.0f} ms; ratio"
    return report(what, alone * JOBS / seconds, at_least=5), rows[0]


def large_report(folder, row):
    with (path := folder / "large.jsonl").open("w") as file:
        for at in range(ROWS):
            instance, solver = divmod(at, SOLVERS)
            names = {"job": str(at), "instance": str(instance), "instance_key": str(instance), "solver": str(solver)}
            history = [(step / 10, row.objective + 9 - step, step) for step in range(10)]
            more = {"parameters": {"items": instance % GROUPS, "seed": instance}, "history": history, "seconds": 1}
            print(row.model_copy(update=names | more).model_dump_json(), file=file)

    def run(*words):
        with contextlib.redirect_stdout(io.StringIO()):
            assert main(["report", str(path), *words]) == 0

    (parsing,) = side_by_side([lambda: sum(len(json.loads(line)) for line in path.read_text().splitlines())], 2)
    for suffix in "tex", "csv", "html":
        (seconds,) = side_by_side([lambda suffix=suffix: run("--out", str(folder / f"report.{suffix}"))], 1)
        what = f"{ROWS:,} rows to .{suffix}, {seconds:.1f} s; parsing their JSON {parsing:.1f} s; ratio"
        yield report(what, seconds / parsing, at_most=20)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        (ours, row), (baseline, _) = (tiny_jobs(Path(name), solver) for solver in ("matchbound", "cp-sat"))
        raise SystemExit(not all([ours, baseline, *large_report(Path(name), row)]))
