"""Hand out 10,000 gifts, prove that no way is better, and see what OR-Tools needs for a bound alone."""

import matchbound as mb

problem = mb.generate.gifts(children=10_000, kinds=100, wishes=10, seed=1)
print("10,000 children, 100 kinds of gift. Twins and triplets get the same kind, and no gift is left over.")
print("The objective is the children's happiness; Santa's breaks ties.\n")
print(mb.compare(problem, baselines=["ortools-flow"]))
