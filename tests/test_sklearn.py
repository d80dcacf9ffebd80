import numpy as np
import pytest
import xarray as xr

pytest.importorskip("sklearn")
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks as checks

import streament as se
from streament.sklearn import Entropy

pytestmark = pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")


@pytest.fixture
def epochs():
    """Every second one is smoothed on its first channel."""
    x = np.random.default_rng(0).normal(size=(24, 3, 300))
    x[::2, 0] += np.roll(x[::2, 0], 1, axis=-1)
    return x


@checks.parametrize_with_checks([Entropy()])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "check",
    [
        checks.check_transformer_get_feature_names_out,
        checks.check_transformer_get_feature_names_out_pandas,
        checks.check_set_output_transform_pandas,
    ],
)
def test_checks_of_names(check):
    check("Entropy", Entropy())


def test_each_named_feature_is_that_measure_of_that_channel(epochs):
    data = xr.DataArray(epochs, {"channel": ["Fz", "Cz", "Pz"]}, ("trial", "channel", "time"))
    measures = {"pe": se.PE(4), "mde": "de:scales=1/3"}
    table = Entropy(measures).set_output(transform="pandas").fit_transform(data)
    assert table.shape == (24, 9)
    np.testing.assert_array_equal(table["pe_Cz"], se.PE(4)(epochs[:, 1]))
    coarse = se.Multiscale(se.DE(), [3])(epochs[:, 2])[:, 0]
    np.testing.assert_array_equal(table["mde[scale=3]_Pz"], coarse)


def test_two_of_a_kind_get_different_names(epochs):
    names = Entropy([se.PE(3), se.PE(4), "sd"]).fit(epochs[:, 0]).get_feature_names_out()
    assert len(set(names)) == 3 and names[2] == "sd"


def test_a_pipeline_on_mne_epochs(epochs):
    mne = pytest.importorskip("mne")
    info = mne.create_info(["Fz", "Cz", "Pz"], 250, "eeg")
    trials, y = mne.EpochsArray(epochs * 1e-6, info, verbose=False), np.arange(24) % 2
    pipeline = make_pipeline(
        Entropy([se.PE(), se.Mobility()]), StandardScaler(), LogisticRegression()
    )
    assert cross_val_score(pipeline, trials, y, cv=3, error_score="raise").min() == 1
    assert pipeline.fit(trials, y)[0].get_feature_names_out()[0] == "pe_Fz"
    with pytest.raises(ValueError, match="same ones in the same order"):
        pipeline.predict(trials.copy().reorder_channels(["Pz", "Cz", "Fz"]))
    search = GridSearchCV(pipeline, {"entropy__measures": ["mean", se.Higuchi()]}, cv=2)
    assert search.fit(epochs, y).best_params_ == {"entropy__measures": se.Higuchi()}


def test_missing_samples_follow_min_valid(epochs):
    masked = np.ma.array(epochs[:, 0])
    masked[1, 7] = np.ma.masked
    assert np.isnan(Entropy("pe").fit_transform(masked)).nonzero()[0].tolist() == [1]
    assert np.isfinite(Entropy("pe", min_valid=0.9).fit_transform(masked)).all()


def test_refusals(epochs):
    with pytest.raises(ValueError, match="too short"):
        Entropy(se.Higuchi(200)).fit(epochs)
    with pytest.raises(ValueError, match=r"\(n, channel, time\)"):
        Entropy().fit(epochs[None])
    with pytest.raises(ValueError, match="2 dimensions"):
        Entropy().fit(epochs).transform(epochs[:, :, 0])


def test_measures_of_several_channels_name_their_pairs(epochs):
    features = Entropy([se.MutualInformation(), se.Pooled(se.PE())]).fit(epochs)
    assert features.get_feature_names_out()[2:].tolist() == ["mutualinformation_1~2", "pooled"]
    np.testing.assert_array_equal(features.transform(epochs)[:, :3], se.MutualInformation()(epochs))
