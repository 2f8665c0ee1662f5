"""Several people in one hull."""

from support import replay, shared


def test_four_real_people_are_four():
    (pose,) = replay(shared("real/four-people"), estimator="fused")[0]
    people = pose["people"]
    assert len(people) == 4 and all(1.4 < person["extremities"]["head"][2] < 1.9 for person in people)
