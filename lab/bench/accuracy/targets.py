"""The takes, and what each estimator must reach on them.

A case is named `ESTIMATOR TAKE`, followed by any options for `hullcap replay`. The benchmark runs every case that has
a target here or a cell in tables.py. A case with `--network` needs the models, and any other runs as on a host that has
none. `keypoints TAKE` is the baseline: keypoints alone.

A target is `FIGURE>=LIMIT` or `FIGURE<=LIMIT`, with the figures that the head of score.py defines. A limit such as
`0.8*noisy-clean` is that share of the same case's figure on another take, and `0.5*plain` of the figure without
`--refine`. `slide_mm` is sliding.py's.
"""

from .cases import KnownMiss
from .rigs import Disturbed, Saved, Uncalibrated
from .takes import HeldOut, Real, Source, Synthetic, Unspoilt, WithoutBackgrounds

_SEATED = Real("seated", reference="seated/reference.csv")
_BEAM_COLOUR = Real("beam/colour.yaml", reference="beam/reference.csv")

TAKES: dict[str, Source] = {
    "studio": Synthetic("film.py"),
    "lounge": Synthetic("film.py"),
    "hiker": Synthetic("film.py"),
    "party": Synthetic("film.py"),
    "phones": Uncalibrated("phones"),
    "webcams": Synthetic("film.py"),
    "knocked": Synthetic("film.py"),
    "phones-person": Uncalibrated("phones", height_m=1.63),
    "walkers": Real("walkers", reference=4),
    "porter": Synthetic("film.py"),
    "desk": Synthetic("film.py"),
    "coat": Synthetic("film.py"),
    "child": Synthetic("film.py"),
    "whirl": Synthetic(),
    "walk": Synthetic(),
    "ballet-hd": Synthetic(),
    "crouch": Synthetic(),
    "skirt": Synthetic(),
    "box-four": Synthetic(),
    "jog-four": Synthetic(),
    "noisy": Synthetic(),
    "noisy-clean": Unspoilt("noisy"),
    "pair": Synthetic(),
    "single": Synthetic(),
    "crane": Real("crane", reference="crane/studio.yaml"),
    "beam": Real("beam", reference="beam/reference.csv"),
    "beam-colour": _BEAM_COLOUR,
    "beam-disturbed": Disturbed(_BEAM_COLOUR, early="cam_01", frames=7, turned="cam_02", degrees=1),
    "camera_world": Saved(),
    "beam-pair": Real("beam-pair", reference=2),
    "seated": _SEATED,
    "seated-bare": WithoutBackgrounds(_SEATED),
    "four-people": Real("four-people", reference=4),
    "child-dance": HeldOut("child", "61_03", start=500, cameras=8, number=0),
    "child-bend": HeldOut("child", "02_06", start=0, cameras=6, number=1),
    "broad-dance": HeldOut("broad", "60_03", start=450, cameras=10, number=2),
    "broad-bend": HeldOut("broad", "02_06", start=300, cameras=5, number=3),
    "slight-dance": HeldOut("slight", "60_03", start=700, cameras=6, number=4),
    "slight-jump": HeldOut("slight", "01_01", start=460, cameras=8, number=5),
    "stout-dance": HeldOut("stout", "61_03", start=700, cameras=8, number=6),
    "gown-dance": HeldOut("gown", "61_03", start=420, cameras=10, number=7),
    "four-dance": HeldOut("broad", "61_03", start=620, cameras=4, number=8),
    "four-bend": HeldOut("slight", "02_06", start=150, cameras=4, number=9),
    "noisy-dance": HeldOut("slight", "60_03", start=580, cameras=8, number=10, noisy=True),
}
"""They are started in this order, so short ones come last."""

_CLEAN = "valid>=0.95 misled<=0.01 trusted>=0.95"
"""Such a take's `joint_mm` may be 1 mm more than the first release's."""

REFINED = (
    *("whirl", "walk", "ballet-hd", "crouch", "skirt", "box-four", "jog-four", "pair"),
    *("porter", "desk", "coat", "child", "knocked"),
    *(f"{take} --network" for take in ("studio", "lounge", "hiker", "party")),
)

TARGETS: dict[str, str] = {
    "fused whirl": f"{_CLEAN} joint_mm<=17 extremity_mm<=25 correct>=0.99",
    "fused walk": f"{_CLEAN} joint_mm<=13.2 correct>=0.97",
    "fused ballet-hd": f"{_CLEAN} joint_mm<=13.9 correct>=0.97",
    "fused crouch": f"{_CLEAN} joint_mm<=25.8 correct>=0.93",
    "fused skirt": f"{_CLEAN} joint_mm<=15.2 correct>=0.93",
    "fused box-four": f"{_CLEAN} joint_mm<=18.5 correct>=0.85",
    "fused jog-four": f"{_CLEAN} joint_mm<=14.1 correct>=0.85",
    "fused noisy": f"{_CLEAN} joint_mm<=17.6 correct>=0.93",
    "fused pair": f"{_CLEAN} joint_mm<=17.7 correct>=0.93 id_switches<=0 ghosts<=0.01",
    "fused child": f"{_CLEAN} joint_mm<=13.3",
    "fused porter": "valid>=0.95 joint_mm<=45 misled<=0.05 trusted>=0.85",
    "fused desk": "valid>=0.95 joint_mm<=35 misled<=0.05 trusted>=0.85 ghosts<=0.01",
    "fused coat": "valid>=0.95 joint_mm<=25 misled<=0.01 trusted>=0.9",
    "fused walkers": "counted>=0.9 ids<=5 forwards>=0.95",
    "fused crane": "valid>=0.99 inside>=0.98 jumps<=0.01 limb_sd_mm<=10",
    "fused beam": "valid>=0.95 joint_mm<=80 trusted>=0.95",
    "fused four-people": "counted>=1",
    "fused child-dance": "valid>=0.95 joint_mm<=30 correct>=0.95",
    "fused studio": "joint_mm<=21.5 misled<=0.085",  # What rounds to 21 and 0.08.
    "fused studio --network": "joint_mm<=18 misled<=0.02 trusted>=0.9",
    "fused lounge --network": "valid>=0.98 joint_mm<=24 misled<=0.02 ghosts<=0 trusted>=0.9",
    "fused hiker --network": "valid>=0.95 joint_mm<=38 misled<=0.05 ghosts<=0.01 trusted>=0.85",
    "fused party --network": "valid>=0.95 joint_mm<=35 id_switches<=0 ghosts<=0.01 trusted>=0.85",
    "fused beam-colour --network": "valid>=0.98 joint_mm<=42 ghosts<=0.01 trusted>=0.85",
    "fused beam-pair --network": "counted>=0.9 ids<=2",
    "fused seated --network": "valid>=0.95 joint_mm<=70 misled<=0.05 trusted>=0.85",
    "fused seated-bare --network": "valid>=0.95 joint_mm<=70 misled<=0.05 trusted>=0.85",
    "fused four-people --network": "counted>=1",
    "fused webcams --network": "valid>=0.95 placed_mm<=28",
    "fused knocked": "valid>=0.95 joint_mm<=20 misled<=0.04",
    "fused phones --network": "valid>=0.95 placed_mm<=25",
    "fused phones-person --network": "valid>=0.95 placed_mm<=45",
    "fused camera_world": "valid>=0.95 placed_mm<=35",
    "fused beam-disturbed --network": "valid>=0.95 joint_mm<=1.11*beam-colour",  # 5 mm more.
    "fused noisy --refine": "joint_mm<=15 jitter_mm<=7 angle_deg<=3.5",
    **{f"fused {take} --refine": "joint_mm<=1*plain misled<=1*plain jitter_mm<=0.5*plain" for take in REFINED},
    "fused crane --refine": "slide_mm<=1 inside>=1*plain",
    "fused beam --refine": "slide_mm<=1 joint_mm<=1*plain",
    "parts whirl": "valid>=0.9 joint_mm<=70",
    "parts box-four": "valid>=0.9 joint_mm<=70",
    "parts jog-four": "valid>=0.9 joint_mm<=70",
    "parts crane": "valid>=0.9 inside>=0.93",
    "icp whirl": "valid>=0.9 joint_mm<=60",
    "icp walk": "valid>=0.9 joint_mm<=60",
    "icp box-four": "valid>=0.9 joint_mm<=85",
    "icp crane": "valid>=0.9 inside>=0.93",
    "kalman whirl": "valid>=0.9 joint_mm<=60",
    "kalman walk": "valid>=0.9 joint_mm<=60",
    "kalman box-four": "valid>=0.9 joint_mm<=85",
    "kalman crane": "valid>=0.9 inside>=0.93",
    "tree whirl": "correct>=0.958 extremity_mm<=40",
    "tree whirl --voxel 31.3": "correct>=0.976 extremity_mm<=53.2",
    "tree walk": "correct>=0.65 wrong<=0.05",
    "tree ballet-hd": "correct>=0.40 wrong<=0.05",
    "tree crouch": "correct>=0.60 wrong<=0.05",
    "tree skirt": "correct>=0.55 wrong<=0.05",
    "tree noisy": "correct>=0.8*noisy-clean wrong<=0.05",
    "tree crane": "valid>=0.90 inside>=0.97 jumps<=0.02",
    "silhouette single": "valid>=0.9 relative_mm<=110",
    "silhouette studio --network": "valid>=0.9 relative_mm<=90",
    "silhouette lounge --network": "valid>=0.9 relative_mm<=90",
}

_SIZE = "the size that best explains all the outlines puts the joints no nearer than that of the first seconds"
_TRUE_JITTER = "four views show too little of the true motion's own jerks, and more smoothing loses more of them"

KNOWN_MISSES = (
    KnownMiss("fused pair", "misled<=0.01", worst=0.04, cause="crossed forearms hide each other"),
    KnownMiss("fused skirt", "misled<=0.01", worst=0.04, cause="rounding can decide between two near-equal limbs"),
    KnownMiss("fused hiker --network --refine", "misled<=1*plain", worst=0.035, cause="rounding moves both by frames"),
    KnownMiss("fused jog-four --refine", "joint_mm<=1*plain", worst=13, cause=_SIZE),
    KnownMiss("fused coat --refine", "joint_mm<=1*plain", worst=24, cause=_SIZE),
    KnownMiss("fused knocked --refine", "jitter_mm<=0.5*plain", worst=4, cause=_TRUE_JITTER),
    KnownMiss("fused walkers", "forwards>=0.95", worst=0.9, cause="they do step back, and a turn is seen a frame late"),
    KnownMiss(
        "fused studio",
        "joint_mm<=21.5",
        worst=30,
        cause="the limit comes from another rendering of the take; on this one the first release does no better",
    ),
    KnownMiss(
        "fused beam-colour --network",
        "joint_mm<=42",
        worst=49,
        cause="the reference leads the videos by about a frame, and follows its keypoints' conventions",
    ),
)
