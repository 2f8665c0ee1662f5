"""The body model and the estimators that turn carved bodies into poses."""
