import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support.plot import close_figures  # noqa: F401

import streament as se
from streament.plot.pairs import pair_matrix

NAMES = ["$a", "b~$", "c"]
X = np.random.default_rng(0).normal(size=(3, 1000))
SIGNAL = xr.DataArray(X, {"channel": NAMES}, ("channel", "time"))


def drawn(ax):
    ax.figure.canvas.draw()
    return ax.images[0].get_array().filled(np.nan), [t.get_text() for t in ax.get_yticklabels()]


def test_a_directed_pair_has_the_row_of_its_source():
    values = se.rolling(SIGNAL, se.TransferEntropy(), 300, 100, pad=True)
    matrix, labels = drawn(pair_matrix(values))
    assert labels == NAMES
    assert_allclose(matrix[~np.eye(3, dtype=bool)], values.mean("time"))
    assert np.isnan(matrix.diagonal()).all()


def test_any_other_fills_both_its_cells_from_every_kind_of_result():
    measure, table = se.WSMI(), pd.DataFrame(X.T, columns=list("xyz"))
    ab, ac, bc = measure(X)
    for ax, names in (
        (pair_matrix(measure(SIGNAL)), NAMES),
        (pair_matrix(measure(table)), list("xyz")),
        (pair_matrix(se.rolling(table, measure, 1000)), list("xyz")),
        (pair_matrix(measure(X), measure), list("012")),
        (pair_matrix(se.rolling(X, measure, 1000), measure, channels="pqr"), list("pqr")),
    ):
        matrix, labels = drawn(ax)
        assert_allclose(matrix, [[np.nan, ab, ac], [ab, np.nan, bc], [ac, bc, np.nan]])
        assert labels == names


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ([np.zeros(3)], TypeError, "give the measure"),
        ([np.zeros(4), se.WSMI()], ValueError, "4 values for 6 pairs"),
        ([se.PE()(SIGNAL.drop_vars("channel"))], ValueError, "name no pairs"),
        ([se.Multiscale(se.WSMI())(SIGNAL)], ValueError, "select along 'scale'"),
        ([xr.Dataset({"wsmi": se.WSMI()(SIGNAL)})], TypeError, "pick one of"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        pair_matrix(*arguments)
