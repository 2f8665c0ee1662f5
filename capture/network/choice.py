"""Which cameras use the network. A run settles that once, and checks the models before any worker needs them."""

from dataclasses import replace

from ...config.studio import Feed, Studio
from .files import find_models, require_models
from .runtime import import_interpreter


def wish_of(feed: Feed, flag: bool | None) -> bool | None:
    """`flag` is --network or --no-network, which overrules the studio file. None is: if the models are there."""
    if not feed.segmenting:
        return False
    return feed.network if flag is None else flag


def choose_network(studio: Studio, flag: bool | None, by_default: bool | None = None) -> Studio:
    """The studio with `network` true or false for each camera, and notes on that. Raises InputError.

    `by_default` is for the cameras that leave it open, in place of looking for the models.
    """
    wishes = [wish_of(feed, flag) for feed in studio.feeds]
    if by_default is None and None in wishes:
        by_default = find_models() is not None
    chosen = [bool(by_default) if wish is None else wish for wish in wishes]
    if any(chosen):
        require_models()
        import_interpreter()
    feeds = tuple(
        replace(feed, network=used, rig_size=max(feed.rig_size, sum(chosen)))
        for feed, used in zip(studio.feeds, chosen, strict=True)
    )
    return replace(studio, feeds=feeds, notes=(*studio.notes, *_notes(feeds, flag)))


def _notes(feeds: tuple[Feed, ...], flag: bool | None) -> list[str]:
    notes, colour = [], [feed for feed in feeds if feed.segmenting]
    users = [feed for feed in colour if feed.network]
    if any(feed.maybe_colour for feed in colour):
        subtracted = not any(feed.network_makes_masks for feed in users)
        how = "their background is subtracted" if subtracted else "people are looked for in them"
        notes.append(f"the pictures are not masks, so {how}")
    if users:
        where = "" if len(users) == len(feeds) else f" on {', '.join(feed.camera.name for feed in users)}"
        what = "" if any(feed.network_makes_masks for feed in users) else ", for keypoints only as `segmenting` is set"
        notes.append(f"using the person network{where}{what}; --no-network does without it")
    elif flag:
        notes.append("--network does nothing here, since no camera gives colour pictures")
    return notes
