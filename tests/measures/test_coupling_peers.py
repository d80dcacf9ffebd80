"""Where other libraries agree with the measures of several channels, and how they differ."""

import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import streament as se

_rng = np.random.default_rng(0)
_leader = _rng.normal(size=400)
X = np.stack([_leader, np.roll(_leader, 1) + _rng.normal(size=400)])
TIED = np.round(2 * X)
NATS = se.PE(4, normalize=False)


def close(value):
    return pytest.approx(value, abs=1e-12)


def codes(x, order, delay=1):
    vectors = sliding_window_view(x, (order - 1) * delay + 1, axis=1)[..., ::delay]
    orders = np.argsort(vectors, kind="stable") @ order ** np.arange(order)
    return np.unique(orders, return_inverse=True)[1].reshape(len(x), -1)


def test_pyinform():
    try:
        pyinform = pytest.importorskip("pyinform")
    except (OSError, RuntimeError):
        pytest.skip("pyinform has no library for this processor")
    bits, patterns = se.PE(4, 2, normalize=False, base=2), codes(TIED, 4, 2)
    assert pyinform.mutual_info(*patterns) == close(se.MutualInformation(bits)(TIED)[0])
    assert pyinform.transfer_entropy(*patterns, k=1) == close(se.TransferEntropy(bits)(TIED)[0])


def test_infomeasure():
    peer = pytest.importorskip("infomeasure")
    ordinal = {"approach": "ordinal", "embedding_dim": 4, "stable": True}
    for lag in (-2, 0, 3):
        theirs = peer.mutual_information(*TIED, offset=lag, **ordinal)
        assert theirs == close(se.MutualInformation(NATS, lag)(TIED)[0])
    assert peer.transfer_entropy(*TIED, **ordinal) == close(se.TransferEntropy(NATS)(TIED)[0])
    # Its step size also thins the patterns out.
    theirs = peer.transfer_entropy(*TIED, step_size=2, **ordinal)
    assert theirs == close(se.TransferEntropy(NATS)(TIED[:, ::2])[0])


@pytest.mark.filterwarnings("ignore:Anti-aliasing disabled")
def test_mne_connectivity():
    peer = pytest.importorskip("mne_connectivity")
    options = {"sfreq": 100, "indices": ([0], [1]), "anti_aliasing": False, "verbose": False}
    for weighted, ours in ((True, se.WSMI(4, 2)), (False, se.MutualInformation(se.PE(4, 2)))):
        assert peer.wsmi(X[None], 4, 2, weighted=weighted, **options).get_data() == close(
            ours(X)[0]
        )


def test_entropyhub(monkeypatch):
    peer = pytest.importorskip("EntropyHub")
    monkeypatch.setattr(np, "math", math, raising=False)  # which it uses, and NumPy 2 lacks
    by_order, _ = peer.MvDispEn(X.T, c=6, Methodx="v2", Norm=True)
    assert by_order[-1] == close(se.MultivariateDE()(X))

    # It counts the shorter vectors at one start more, which its own counts of one start less undo.
    z = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
    (_, _, longer), (_, _, shorter) = peer.XSampEn(*z, r=0.2)[1], peer.XSampEn(*z[:, :-1], r=0.2)[2]
    assert math.log(shorter / longer) == close(se.CrossSampEn()(X)[0])
    longer, shorter = peer.MvSampEn(z.T, r=0.5)[2], peer.MvSampEn(z.T[:-1], r=0.5)[1]
    assert math.log(shorter / longer) == close(se.MultivariateSampEn(tolerance=0.5)(X))
