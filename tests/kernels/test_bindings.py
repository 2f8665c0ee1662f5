"""The extension's functions, as a whole."""

from hullcap.kernels import _native


def test_every_signature_holds_only_types_that_python_has():
    """Without the header that converts a container, a function compiles, and fails when it is called."""
    members = list(vars(_native).values())
    members += [method for member in members if isinstance(member, type) for method in vars(member).values()]
    signatures = [member.__doc__ for member in members if callable(member) and "->" in (member.__doc__ or "")]
    assert len(signatures) > 50 and not [text for text in signatures if "::" in text]
