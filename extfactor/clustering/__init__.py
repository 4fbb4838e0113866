"""All that measures memory in time: declustering, the extremal index and block lengths."""
