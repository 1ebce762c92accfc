"""A branching rule of your own: any object with a `choose` method."""

import matchbound as mb


class ProbeTheMostFractional:
    """Strong branching on only the few candidates that are nearest to halfway."""

    def __init__(self, few=3):
        self.few = few
        self.calls = 0

    def choose(self, focus):
        self.calls += 1
        shortlist = sorted(focus.candidates, key=lambda candidate: abs(candidate.fraction - 0.5))[: self.few]
        return max(shortlist, key=lambda candidate: min(focus.probe(candidate, up) for up in (False, True)))


problem = mb.generate.gifts(children=2000, kinds=40, wishes=5, seed=5)
rule = ProbeTheMostFractional()
result = mb.solve(problem, branching=rule, heuristics=[])
print(f"{result}; the rule was asked {rule.calls} times")
