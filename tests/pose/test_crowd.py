"""Several people in one hull."""

from collections import Counter

from hullcap.protocol.messages import Person
from hullcap.workers import attendance
from support import replay, shared


def test_four_real_people_are_four():
    (pose,) = replay(shared("real/four-people"), estimator="fused")[0]
    people = pose["people"]
    assert len(people) == 4 and all(1.4 < person["extremities"]["head"][2] < 1.9 for person in people)


def test_the_summary_counts_people_and_ids():
    counts = Counter(frames=4)
    for valid in ([True], [True, False], [True, True], []):
        attendance.count([Person(id_, is_valid, 1, {}) for id_, is_valid in enumerate(valid)], counts)
    assert attendance.describe(counts).splitlines() == [
        "up to 2 people at a time, 2 ids, 80.0% of their poses valid",
        "  id 0 in 75% of frames, 100.0% valid",
        "  id 1 in 50% of frames, 50.0% valid",
    ]
    assert attendance.describe(Counter(frames=4)) == "0 people"
