class Scripted:
    """A relaxation that always gives the same answer."""

    def __init__(self, relaxed):
        self.solve = lambda cutoff: relaxed

    def push(self, decision):
        pass

    def pop(self):
        pass
