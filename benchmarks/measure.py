"""What the benchmarks share: timing, peak memory, and the line that holds a ratio against its target."""

import math
import statistics
from pathlib import Path
from time import perf_counter, process_time


def timed(function, repeats=1):
    """The function's value and its median time in seconds."""
    seconds = []
    for _ in range(repeats):
        start = perf_counter()
        value = function()
        seconds.append(perf_counter() - start)
    return value, statistics.median(seconds)


def side_by_side(functions, rounds, calls=1):
    """The seconds of each function in its best round, which other processes have disturbed the least."""
    seconds = [[] for _ in functions]
    for _ in range(rounds):
        for function, own in zip(functions, seconds, strict=True):
            start = process_time()
            for _ in range(calls):
                function()
            own.append((process_time() - start) / calls)
    return list(map(min, seconds))


def report_seeds(what, ours, peer, theirs, at_least):
    """Holds the least ratio over the seeds against the target, and prints the mean times and ratio beside it."""
    ratios = [other / own for own, other in zip(ours, theirs, strict=True)]
    times = f"{statistics.mean(ours):.3f} s; {peer} {statistics.mean(theirs):.3f} s"
    what = f"{what}, {times}; ratio {statistics.geometric_mean(ratios):.2f}, and the least of {len(ratios)} seeds"
    return report(what, min(ratios), at_least=at_least)


def extra_megabytes(function):
    """How far the process's resident memory rises during the call (Linux only)."""
    import ctypes

    def status(field):
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6

    ctypes.CDLL(None).malloc_trim(0)  # or memory freed earlier would be reused without being counted
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = status("VmRSS")
    function()
    return status("VmHWM") - before


def fastest_peer(problem, cap):
    """The least time in which HiGHS, SCIP or CP-SAT has a proof, and who that is; `cap` and "none" if none has."""
    import matchbound as mb

    best, winner = cap, "none"
    for peer in "highs", "scip", "cp-sat":  # Once one has finished, the others need only as long.
        comparison = mb.compare(problem, [peer], best)
        assert not comparison.disagreements, comparison
        if comparison[peer].status in ("optimal", "infeasible") and comparison[peer].seconds < best:
            best, winner = comparison[peer].seconds, peer
    return best, winner


def report(what, value, *, at_least=None, at_most=None):
    """Prints the figure, and returns whether it meets its target."""
    met = value >= at_least if at_most is None else value <= at_most
    target = f"at least {at_least}" if at_most is None else f"at most {at_most}"
    print(f"{'met   ' if met else 'MISSED'}  {what}: {value:,.3g} ({target})", flush=True)
    return met


def report_shapes(races):
    """Prints each shape's ratio to its quickest peer. A race is a name and its solvers, which return the optimum."""
    ratios = []
    for name, solvers in races:
        optima, seconds = [], {}
        for solver, solve in solvers.items():
            calls = [lambda solve=solve, optima=optima: optima.append(solve())]
            (first,) = side_by_side(calls, rounds=1)
            seconds[solver] = min(first, *side_by_side(calls, rounds=2)) if first < 0.2 or solver == "ours" else first
        assert all(math.isclose(optimum, optima[0], rel_tol=1e-7, abs_tol=1e-9) for optimum in optima), name
        ours, peer = seconds.pop("ours"), min(seconds, key=seconds.get)
        ratios.append(seconds[peer] / ours)
        others = "; ".join(f"{solver} {own:.3f} s" for solver, own in seconds.items())
        print(f"{ratios[-1]:6.2f}  {name}: {ours:.3f} s; {others}", flush=True)
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}, least {min(ratios):.2f}")
