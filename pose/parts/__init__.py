"""Kanaujia, Kittens and Ramanathan: body parts from shape contexts, and a skeleton fitted to them."""
