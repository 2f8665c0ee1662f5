"""What the user is told when a background has been learned from a stage that was not empty."""

from collections.abc import Iterable

from ...config.studio import Feed
from ..network.files import HOW_TO_FETCH, has_model_files
from . import create_background
from .adaptive import LEARNING_S

SOMEBODY_ON_STAGE = (
    f"somebody seems to be on stage in the first {LEARNING_S:g} seconds, which are taken for the empty room, "
    "so they will be missed or found in pieces"
)
TAKEN_FOR_EMPTY = (
    f"The first {LEARNING_S:g} seconds were taken for the empty room, "
    "so anybody who was on stage then became part of it"
)


def learns_from_stage(feed: Feed) -> bool:
    """Whether it takes its first pictures for the empty room."""
    if not feed.segmenting or feed.background or feed.network_makes_masks:
        return False
    return create_background(feed.segmenting).needs_learning


def remedies(feeds: Iterable[Feed]) -> str:
    text = f"Use the person network ({HOW_TO_FETCH}), or give each camera an empty-room clip as its `background`"
    if has_model_files() or any(feed.own_segmenting for feed in feeds):
        text += ". The network makes no masks under --no-network, `network: false` or `segmenting`"
    return text
