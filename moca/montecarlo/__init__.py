"""Many histories: chunks, threads, statistics and stopping rules."""
