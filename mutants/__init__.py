"""Mutation testing of the checker in `verify/`. `make mutants` runs it, and docs/trust.md gives the method."""
