"""Tracks through a sequence of diagrams."""

from itertools import pairwise
from math import inf

import numpy as np
import pytest
from helpers.placed import placed

from pdmatch import Diagram, match, track


@pytest.mark.parametrize("has_positions", [True, False])
@pytest.mark.parametrize("essential", ["match", "ignore"])
def test_tracks_are_the_chains_of_partners(has_positions, essential):
    rng = np.random.default_rng(0)
    xs = [placed(rng, count, 2, 0.3, count % 3) for count in [400, 700, 0, 5, 600, 500, 1, 30]]
    xs = xs if has_positions else [x.points for x in xs]
    tracks = track(xs, essential=essential, n_jobs=3)
    assert [(x.dtype, len(x)) for x in tracks] == [(np.int64, len(x)) for x in xs]
    expected, count = [list(range(400))], 400
    for before, after in pairwise(xs):
        pairs = match(before, after, order=2, internal_p=2, essential=essential).pairs
        partners, row_tracks = dict(pairs[:, ::-1].tolist()), []
        for row in range(len(after)):
            is_new = partners.get(row, -1) < 0
            row_tracks.append(count if is_new else expected[-1][partners[row]])
            count += is_new
        expected.append(row_tracks)
    assert [x.tolist() for x in tracks] == expected


def test_positions_tell_like_features_apart():
    frames = [
        Diagram([[0, 5], [0, 5.1]], positions=[[0], [9]]),
        Diagram([[0, 5], [0, 5.1]], positions=[[9], [0]]),
    ]
    assert track(frames)[1].tolist() == [1, 0]
    assert track([{1: x.points} for x in frames], dim=1, order=inf)[1].tolist() == [0, 1]


def test_short_sequences():
    assert track([]) == []
    assert [x.tolist() for x in track([[[0, 1], [2, 2]]])] == [[0, 1]]


def test_what_cannot_be_tracked():
    for masses in [2], [0], [0.5]:
        with pytest.raises(ValueError, match=r"xs\[1\].*mass"):
            track([[[0, 1]], Diagram([[0, 1]], masses)])
    with pytest.raises((TypeError, ValueError), match="single"):
        track([{0: [[0, 1]]}], dim="all")
