"""One run of `synthesize`: its clock, its order of work and its solutions."""
