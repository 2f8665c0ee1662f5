"""The person network: its files, and finding and following people with it."""
