"""One recipe for each problem: which plug-ins it uses, and in what order."""
