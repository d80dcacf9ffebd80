import numpy as np

import streament as se
from streament._replay import figure


def test_each_measure_is_a_map_of_its_own_rows(tmp_path, monkeypatch):
    rows = {}

    def draw_cells(ax, cells, *others):
        rows[cells.name] = cells["channel"].values.tolist()

    monkeypatch.setattr(figure, "draw_cells", draw_cells)
    x = np.random.default_rng(0).normal(size=(2, 3000))
    se.replay(x, ["pe", "transferentropy"], 1000, 500, plot=tmp_path / "pairs.png")
    assert rows["pe"] == ["ch0", "ch1"]
    assert len(rows["transferentropy"]) == 2 and "ch0" not in rows["transferentropy"]
