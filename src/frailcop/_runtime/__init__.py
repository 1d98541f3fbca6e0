"""How jobs run on a machine: threads, seeds, clusters, memory and imports."""
