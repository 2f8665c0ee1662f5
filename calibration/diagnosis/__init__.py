"""Why a take gives nobody, or bodies that float, lie or do not fit. A replay and `check` both ask it."""

PREFIX = "warning: the poses are in doubt: "
"""Of the note in which a replay's volume worker gives the diagnosis."""
