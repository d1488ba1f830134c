"""Views of stored results, and nothing else."""
