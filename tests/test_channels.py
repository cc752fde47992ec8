import pytest

from eqcli.channels import channel_index, channel_name, speakers


@pytest.mark.parametrize(
    ("channels", "mask", "names"),
    [
        (1, 0, "C"),
        (2, 0, "L R"),
        (6, 0, "L R C LFE RL RR"),
        (6, 0x60F, "L R C LFE SL SR"),
        (8, 0, "L R C LFE RL RR SL SR"),
        (3, 0x9, "L LFE 3"),
        (1, 0x3, "L"),
        (9, 0, "1 2 3 4 5 6 7 8 9"),
    ],
)
def test_channels_are_named_by_mask_or_by_count(channels, mask, names):
    assert speakers(channels, mask) == tuple(names.split())


@pytest.mark.parametrize(
    ("name", "index"), [("fl", 0), ("sub", 3), ("SL", 4), ("06", 5), ("7", None), ("RC", None)]
)
def test_a_name_finds_its_channel_in_five_point_one(name, index):
    assert channel_index(channel_name(name), speakers(6)) == index
