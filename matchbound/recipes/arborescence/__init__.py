"""The recipe for arborescences, and for the problems that are solved as one."""
