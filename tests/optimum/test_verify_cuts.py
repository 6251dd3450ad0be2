import copy
import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from optimum.oracles import brute_force, moves_by_cuts, network_of, networks, solved_by_cuts

from dmrp_mpi.errors import CheckError, InputError
from dmrp_mpi.network.generate import generate
from dmrp_mpi.optimum.verifier.blocks import blocks_of
from dmrp_mpi.optimum.verifier.cuts import moves_proved
from dmrp_mpi.optimum.verifier.verify import verify

# A ring of eight, with 8 and then 9 hung on node 4.
KITE = network_of(nx.compose(nx.cycle_graph(8), nx.path_graph([4, 8, 9])), base=0)
ROUND_THE_RING = {"sensor": 8, "nodes": [4, 3, 5, 2, 6, 1, 7], "sizes": [1, 3, 5, 7]}
ALONG_THE_TAIL = {"sensor": 9, "nodes": [8], "sizes": [1], "weights": [10]}


def proof(scale=10, **change):
    nests = [ROUND_THE_RING | {"weights": [10] * 4} | change, ALONG_THE_TAIL]
    route = [0, 1, 2, 3, 4, 8, 4, 5, 6, 7, 0]
    return {"format": 2, "route": route, "optimal": True, "cuts": {"scale": scale, "nests": nests}}


def test_sets_written_without_the_solver_prove_the_optimum():
    verdict = verify(KITE, proof())
    assert verdict.optimal_proved
    assert "10 is proved by 5 weighted sets" in verdict.note


def test_a_block_without_sets_is_proved_by_its_witnesses():
    result = proof() | {"witnesses": [8, 9]}
    result["cuts"]["nests"].pop()
    assert verify(KITE, result).optimal_proved


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (proof(weights=[10, 11, 10, 10]), "from 2 to 3 leaves weigh 11 together"),
        (proof(scale=9), "the most allowed is 9"),
        (proof(scale=0), "scale is below 1"),
        (proof(weights=[2**62] * 4), "too large"),
        (proof(weights=[10**30] * 4, scale=10**30), "too large"),
        (proof(weights=[10, 10, 10, 5]), "does not follow: .* prove 9"),
        (proof(weights=[10, 20, -10, 20]), "weight of 0 or more"),
        (proof(weights=[10]), "one weight"),
        (proof(sizes=[1, 1, 5, 7]), "sizes do not rise"),
        (proof(sizes=[0, 3, 5, 7]), "sizes do not rise"),
        (proof(sizes=[1, 3, 5, 8]), "sizes do not rise"),
        (proof(nodes=[], sizes=[], weights=[]), "sizes do not rise"),
        (proof(nodes=[4, 3, 5, 2, 6, 1, 0]), "holds the base"),
        (proof(nodes=[4, 3, 5, 2, 6, 1, -1]), "-1 is no node"),
        (proof(nodes=[4, 3, 5, 2, 6, 1, 1]), "listed twice"),
        (proof(nodes=[4, 3, 5, 2, 6, 1, 9]), "one biconnected block"),
        (proof(nodes=[3, 4, 5, 2, 6, 1, 7]), "smallest set does not hold"),
        (proof(sensor=4), "smallest set does not hold"),
        (proof(sensor=10), "10 is no node"),
        (proof() | {"witnesses": [9]}, "sensor 8, which is not a witness"),
    ],
)
def test_tampering_is_named(result, message):
    with pytest.raises(CheckError, match=message):
        verify(KITE, result)


def test_a_set_that_is_given_twice_overloads_its_edges():
    result = proof()
    result["cuts"]["nests"].append(ALONG_THE_TAIL)
    with pytest.raises(CheckError, match="from 4 to 8 leaves weigh 20"):
        verify(KITE, result)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (proof(weights=[10, 10, 10, 9.5]), "'weights' in 'cuts' must be a list of whole"),
        (proof(sensor=None), "'sensor' in 'cuts' must be a whole"),
        (proof(scale="10"), "'scale' in 'cuts' must be a whole"),
        (proof() | {"cuts": {"scale": 1, "nests": [[4]]}}, "'nests' in 'cuts' must be a list"),
        (proof() | {"cuts": []}, "'cuts' must be an object"),
    ],
)
def test_sets_of_the_wrong_form_are_refused(result, message):
    with pytest.raises(InputError, match=message):
        verify(KITE, result)


@settings(max_examples=60)
@given(networks(), st.randoms(use_true_random=True))
def test_changed_sets_are_rejected_or_still_prove_what_is_said(network, rng):
    cuts = json.loads(json.dumps(solved_by_cuts(network, rounds=1)["cuts"]))
    block_of = blocks_of(network.to_networkx(), network.base)
    for _ in range(8 if cuts else 0):
        changed = copy.deepcopy(cuts)
        nest = rng.choice(changed["nests"])
        nest["sensor"] = rng.choice([nest["sensor"], rng.randrange(network.nodes)])
        values = nest[rng.choice(["nodes", "sizes", "weights"])]
        values[rng.randrange(len(values))] += rng.choice([-2, -1, 0, 1, 2, 20_000])
        try:
            proved = sum(moves_proved(network, block_of, changed).values())
        except CheckError:
            assert changed != cuts
        else:
            assert proved <= brute_force(network, [nest["sensor"] for nest in changed["nests"]])
            assert proved == moves_by_cuts(network, changed)


def test_the_solvers_sets_prove_their_bound_and_no_more():
    network = generate(300, 10)
    result = solved_by_cuts(network, rounds=3)
    assert verify(network, result).bound_proved
    with pytest.raises(CheckError, match="does not follow"):
        verify(network, result | {"lower_bound": result["lower_bound"] + 1})
