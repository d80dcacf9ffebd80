import itertools
import os
import socket

import dask
import numpy as np
import psutil
import pytest
import xarray as xr
from click.testing import CliRunner

import streament as se
from streament.cli import main

distributed = pytest.importorskip("distributed")

VALUES = np.random.default_rng(4).integers(-999, 999, (3, 400_000), dtype=np.int16)


def local_cluster(**options):
    return distributed.LocalCluster(
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **options,
    )


@pytest.fixture(scope="module")
def client():
    with (
        local_cluster(n_workers=2, processes=True) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def replay(path, *options):
    measures = ["-m", "pe", "-m", "de", "--baseline", "1s", "--window", "2000", "--step", "70"]
    return CliRunner().invoke(main, ["replay", str(path), "--rate", "2e4", *measures, *options])


def test_lazy_results_compute_on_a_cluster(client):
    data = xr.DataArray(VALUES, {"channel": ["a", "b", "c"]}, ("channel", "time"))
    measures = {"pe": se.PE(), "de": se.DE().calibrate(data)}
    lazy = se.rolling(data.chunk(channel=2, time=90_001), measures, 2000, 700)
    xr.testing.assert_identical(
        lazy.compute(scheduler=client), se.rolling(data, measures, 2000, 700)
    )


def test_a_worker_killed_midway_changes_nothing(client, tmp_path, monkeypatch):
    victim = min(client.run(os.getpid).values())
    last_words = tmp_path / "killed"

    class DieInSecondBatch(distributed.WorkerPlugin):
        batches = 0

        def transition(self, key, start, finish, **_):
            if os.getpid() == victim and finish == "executing" and "compute" in str(key):
                self.batches += 1
                if self.batches == 2:
                    last_words.touch()
                    psutil.Process().kill()

    client.register_plugin(DieInSecondBatch())
    # The workers started in another folder, so this also needs the path made absolute.
    monkeypatch.chdir(tmp_path)
    np.save("recording.npy", VALUES)
    remote = replay("recording.npy", "--scheduler", client.scheduler.address)
    assert remote.exit_code == 0, remote.stderr
    assert last_words.exists() and victim not in client.run(os.getpid, on_error="ignore").values()
    assert remote.stdout == replay("recording.npy").stdout
    assert remote.stdout.count("\n") == 1 + 3 * len(range(2000, 400_001, 70))


def test_an_address_where_no_scheduler_listens(tmp_path, monkeypatch):
    monkeypatch.setattr("streament._analysis.cluster._CONNECT_SECONDS", 0.2)
    np.save(tmp_path / "recording.npy", VALUES)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = replay(tmp_path / "recording.npy", "--scheduler", address)
    assert result.exit_code == 2 and f"no dask scheduler answers at {address}" in result.stderr


@pytest.mark.parametrize("lost", ["scheduler", "workers"])
def test_a_lost_cluster_is_one_line_and_leaves_nothing(tmp_path, monkeypatch, caplog, lost):
    from streament._analysis import cluster as module

    monkeypatch.setattr(module, "_RETURN_SECONDS", 0.5)
    monkeypatch.setattr(module, "_CONNECT_SECONDS", 3)
    monkeypatch.chdir(tmp_path)
    np.save("recording.npy", np.tile(VALUES, 10))
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),
        local_cluster(n_workers=1, processes=False, protocol="tcp://") as cluster,
    ):
        result, waits = module._Cluster.result, itertools.count()

        def lose_it_midway(self, future):
            if next(waits) == 1:
                part = cluster.scheduler if lost == "scheduler" else cluster.workers[0]
                cluster.sync(part.close)
            return result(self, future)

        monkeypatch.setattr(module._Cluster, "result", lose_it_midway)
        caplog.clear()
        failed = replay("recording.npy", "--scheduler", cluster.scheduler_address, "-o", "out.csv")
        assert not [record for record in caplog.records if record.exc_info]
    assert failed.exit_code == 2 and failed.stderr.count("\n") == 1
    assert {"scheduler": "was lost", "workers": "has no workers"}[lost] in failed.stderr
    assert os.listdir() == ["recording.npy"]
