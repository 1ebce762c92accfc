"""One search over several runs or several machines: checkpoints, and subtrees sent to workers."""
