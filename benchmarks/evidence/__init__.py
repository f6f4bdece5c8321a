"""Evidence that the library works, with a module for each question. See `benchmarks/README.md`."""
