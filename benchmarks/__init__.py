"""Speed and memory, as ratios to a peer in one run. docs/performance.md gives the commands and the figures."""
