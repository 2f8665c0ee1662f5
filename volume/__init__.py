"""From silhouettes to bodies: which views to believe, repairing and cleaning."""
