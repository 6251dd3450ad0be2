"""NumPy's and MATLAB's files."""

import io

import numpy as np
import pytest
from network.forms import COUNT, XY, matlab, npy

from dmrp_mpi.errors import InputError

POINTS = np.array(XY)
X, Y = POINTS.T
NUMBERED = np.column_stack([np.arange(COUNT) + 1, POINTS])


def npz():
    np.savez_compressed(file := io.BytesIO(), POINTS)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "first_id"),
    [
        (npy(np.asfortranarray(POINTS.astype(">f8"))), {}, "0"),
        (npy(NUMBERED), {}, "1"),
        (npy(POINTS[:, ::-1]), {"columns": "x=2,y=1"}, "0"),
        (npy(np.rec.fromarrays([Y, X, [f"s{n}" for n in range(COUNT)]], names="y,x,id")), {}, "s0"),
        (npz(), {}, "0"),
        (matlab(nodes=NUMBERED, n=COUNT, note="lab"), {}, "1"),
        (matlab(y=Y, x=X[:, None], links=np.eye(COUNT), t=np.arange(99)), {}, "0"),
        (matlab(a=X, b=Y), {"columns": "x=a,y=b"}, "0"),
        (matlab(old=POINTS * 2, new=POINTS), {"sheet": "new"}, "0"),
    ],
    ids=range(9),
)
def test_arrays_give_their_positions_exactly(read, content, options, first_id):
    network = read(content, **options)
    assert list(map(tuple, network.positions.tolist())) == XY
    assert network.ids[0] == first_id


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(POINTS.T), "transpose it"),
        (npy(X), "each node needs a row"),
        (npy(POINTS[:0]), "holds no nodes"),
        (npy(POINTS * 1j), "one real number"),
        (npy(POINTS.astype(object)), "Python objects"),
        (npy(1 - np.eye(COUNT)), "matrix of links"),
        (npy(np.array([[1, 2], [3, np.nan]])), "row 2: y is 'nan'.*--skip-unplaced"),
        (npy(POINTS)[:-8], "broken"),
        (npy(np.zeros((1, 2))).replace(b"(1, 2), }" + b" " * 15, b"(%d, 2), }" % 10**15), "broken"),
        (matlab(a=POINTS, b=POINTS), "'a', 'b': choose with --sheet"),
        (matlab(x=X, y=Y[1:]), "vectors x and y of one length"),
        (matlab(nodes={"x": X, "y": Y}), "structs"),
        (matlab(nodes=POINTS)[:-9], "broken"),
        (matlab(p=POINTS).replace(b"p\0\0\0\x09", b"p\0\0\0\x63"), "of no known type"),
        (matlab(p=POINTS * 1j), "complex"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "-v7"),
    ],
    ids=range(16),
)
def test_other_arrays_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
