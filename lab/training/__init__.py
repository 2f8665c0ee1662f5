"""Learning the models that the estimators use."""
