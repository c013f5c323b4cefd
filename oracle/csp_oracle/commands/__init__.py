"""The commands. Each reads its inputs, runs one loop and returns a `Result`."""
