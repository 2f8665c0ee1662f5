"""How often the network is run."""

import pytest

from hullcap.capture.network.budget import Budget, Load


def readings(budget, doubt_a_picture, pictures=600):
    count = doubt = 0
    for _ in range(pictures):
        budget.next_picture()
        doubt += doubt_a_picture
        if budget.allows(doubt):
            budget.spend()
            count, doubt = count + 1, 0
    return count


def test_more_cameras_each_read_less_and_none_reads_every_picture():
    assert [readings(Budget(cameras), 1 / 8) for cameras in (1, 4, 16)] == [150, 75, 37]
    assert readings(Budget(4), 100) == pytest.approx(360, abs=1)


def test_a_busy_host_reads_less_often_until_it_has_room_again():
    load, budget = Load(), Budget(4)
    for busy_s, expected in ((0.01, 75), (0.03, 18), (0.005, 75)):
        for _ in range(600):
            load.observe(busy_s, 1 / 30, 1 / 30)
        budget.allowance = load.allowance
        assert readings(budget, 1 / 8) == expected


def test_one_reading_that_costs_a_picture_makes_the_next_ones_rarer():
    load = Load()
    load.observe(0.05, 0.05, 1 / 30)
    assert load.allowance == 1
    load.observe(0.07, 0.07, 1 / 30)
    assert load.allowance < 0.7
