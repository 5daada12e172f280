"""What the tests share: oracles, seeded inputs, and ways to watch a run."""
