"""Construction and local search for rooted arborescences."""
