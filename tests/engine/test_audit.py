import pytest

from dmrp_mpi import Network
from dmrp_mpi.engine.audit import Replies, check_walk, stale_replies

LINE = Network.from_positions([(x, 0) for x in range(4)], 1)


@pytest.mark.parametrize(
    ("route", "unserved", "fault"),
    [([0, 1], [3], "end at the base"), ([0, 2, 0], [], "no edge"), ([0, 1, 0], [], "not those")],
)
def test_a_wrong_run_is_never_reported(route, unserved, fault):
    with pytest.raises(RuntimeError, match=fault):
        check_walk(LINE, route, unserved)


def test_a_reply_is_stale_when_it_counts_a_covered_neighbour():
    replies = Replies()
    replies.add(0, [1], [1])  # node 2 is uncovered
    replies.add(1, [0, 2], [0, 2])  # node 1 is covered, and node 2 has not heard
    replies.add(2, [1, 3], [0, 1])
    assert stale_replies(LINE, [0, 1, 2, 1, 0], replies) == 2
