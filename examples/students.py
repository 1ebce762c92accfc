"""Students to projects: ranked wishes, team sizes, a supervisor's limit, friends and rivals."""

import matchbound as mb

PROJECTS = ["Compilers", "Robotics", "Databases", "Graphics"]
WISHES = {
    "S01": ["Robotics", "Graphics", "Compilers"],
    "S02": ["Robotics", "Compilers", "Databases"],
    "S03": ["Graphics", "Robotics", "Databases"],
    "S04": ["Robotics", "Databases", "Graphics"],
    "S05": ["Graphics", "Compilers", "Robotics"],
    "S06": ["Databases", "Robotics", "Compilers"],
    "S07": ["Graphics", "Robotics", "Compilers"],
    "S08": ["Robotics", "Graphics", "Databases"],
    "S09": ["Compilers", "Graphics", "Databases"],
    "S10": ["Graphics", "Databases", "Robotics"],
}
# Squares make one third choice worse than two second choices. None forbids a project that is not wished for.
cost = [[wishes.index(p) ** 2 if p in wishes else None for p in PROJECTS] for wishes in WISHES.values()]


def allocate(supervised):
    problem = mb.Assignment(
        cost,
        item_labels=list(WISHES),
        bin_labels=PROJECTS,
        min_load=2,
        capacity=3,
        together=[["S01", "S07"]],
        apart=[["S02", "S04", "S08"]],
        groups=[mb.Group(["Robotics", "Graphics"], at_most=supervised, name="one supervisor")],
    )
    return mb.solve(problem)


result = allocate(supervised=5)
print(result)
for at, project in enumerate(PROJECTS):
    team = [name for name, chosen in zip(WISHES, result.solution.bin_of, strict=True) if chosen == at]
    print(f"  {project:10}", ", ".join(f"{name} (choice {WISHES[name].index(project) + 1})" for name in team))
print("\nIf the supervisor takes only three students:")
print(allocate(supervised=3))
