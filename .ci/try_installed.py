"""Use an installed streament as a user would: the plain install (`base`), or one extra."""

import os
import struct
import subprocess
import sys
import tempfile
import uuid
import wave
import zipfile
from contextlib import chdir
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import numpy as np
from requirements import PYPROJECT

import streament as se

SAMPLES = np.random.default_rng(0).integers(-999, 999, 2000, dtype="<i2")
WINDOWS = ["-m", "pe", "--window", "500", "--step", "500"]
IN_BASE = {"netcdf", "nwb"}  # extras that add nothing to a plain install


def streament(*arguments):
    command = [Path(sys.executable).with_name("streament"), *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def replay(path="x.npy", *options):
    rows = streament("replay", path, *WINDOWS, *options).splitlines()[1:]
    values = [float(row.split(",")[-1]) for row in rows]
    np.testing.assert_array_equal(values, se.rolling(SAMPLES, se.PE(), 500, 500))


def write(path):
    streament("replay", "x.npy", *WINDOWS, "-o", path)


def write_and_read(path):
    write(path)
    values = se.open_recording(path).values[0]
    np.testing.assert_array_equal(values, se.rolling(SAMPLES, se.PE(), 500, 500))


def base():
    assert Path(se.__file__).is_relative_to(sys.prefix)
    for typing in ("py.typed", "_core/stream/engine.pyi", "_core/pairs/kernel.pyi"):
        assert files("streament").joinpath(typing).is_file(), typing
    streament("demo", "-o", "demo.png")
    replay()
    write_and_read("out.nc")
    streament("replay", "x.npy", *WINDOWS, "--plot", "replay.png")
    assert all(Path(name).stat().st_size > 10_000 for name in ("demo.png", "replay.png"))


def distributed():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, **options) as cluster:
        replay(Path("x.npy").resolve(), "--scheduler", cluster.scheduler_address)


def edf():
    import edfio

    edfio.Edf([edfio.EdfSignal(SAMPLES.astype(float), 1000)]).write("x.edf")
    replay("x.edf")


def excel():
    rows = "".join(f"<row><c><v>{sample}</v></c></row>" for sample in SAMPLES)
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="1" Type="{}/{}" Target="{}"/></Relationships>'.format
    parts = {
        "_rels/.rels": link(kinds, "officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": link(kinds, "worksheet", "worksheets/i.xml"),
        "xl/workbook.xml": '<workbook><sheets><sheet name="i" r:id="1"/></sheets></workbook>',
        "xl/worksheets/i.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile("x.xlsx", "w") as out:
        for name, text in parts.items():
            out.writestr(name, text)
    replay("x.xlsx")


def gui():
    # The window stays open when a run ends, so build one here and leave the rest to the suite.
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from streament.live.views.gui import load_pyqtgraph

    assert load_pyqtgraph().plot(SAMPLES).grab().width() > 0


def igor():
    # A binary wave of version 2: two headers, whose 16-bit words add up to 0, then the samples.
    head = bytearray(struct.pack("<hiiih", 2, 126 + SAMPLES.nbytes, 0, 0, 0))
    head += struct.pack("<h4x20s8x4s4si2xd", 0x10, b"i", b"pA", b"s", len(SAMPLES), 1e-3)
    data = head.ljust(126, b"\0") + SAMPLES.tobytes() + bytes(16)
    data[14:16] = struct.pack("<H", -sum(struct.unpack("<71H", data[:142])) % 2**16)
    Path("x.ibw").write_bytes(data)
    replay("x.ibw")


def lsl():
    os.environ["LSLAPICFG"] = str(
        Path(__file__).resolve().parents[1] / "tests/support/lsl_loopback.cfg"
    )
    import pylsl

    from streament import live

    name = f"trial-{os.getpid()}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "current", 1, 1000, "int16", name))
    with live.open_source(f"lsl://{name}") as source:
        assert source.rate == outlet.get_info().nominal_srate()


def parquet():
    import pandas as pd

    write("out.parquet")
    values = pd.read_parquet("out.parquet")["pe"]
    np.testing.assert_array_equal(values, se.rolling(SAMPLES, se.PE(), 500, 500))


def pod5():
    import pod5

    fields = dict.fromkeys(pod5.RunInfo.__annotations__, "")
    fields |= dict.fromkeys(["acquisition_start_time", "protocol_start_time"], datetime.now(UTC))
    fields |= {"adc_max": 4095, "adc_min": 0, "sample_rate": 4000}
    run = pod5.RunInfo(**fields | {"context_tags": {}, "tracking_id": {}})
    end, scale = pod5.EndReason(pod5.EndReasonEnum.UNKNOWN, False), pod5.Calibration(0, 1)
    with pod5.Writer("x.pod5") as out:
        pore = pod5.Pore(1, 1, "x")
        out.add_read(pod5.Read(uuid.uuid4(), pore, scale, 0, 0, 0.0, end, run, signal=SAMPLES))
    replay("x.pod5")


def sklearn():
    from streament.sklearn import Entropy

    features = Entropy(se.PE()).fit_transform(SAMPLES.reshape(4, 500))
    np.testing.assert_array_equal(features[:, 0], se.rolling(SAMPLES, se.PE(), 500, 500))


def tdms():
    import nptdms

    with nptdms.TdmsWriter("x.tdms") as out:
        out.write_segment([nptdms.ChannelObject("rig", "i", SAMPLES, {"wf_increment": 1e-3})])
    replay("x.tdms")


def view():
    command = [Path(sys.executable).with_name("streament"), "view", "x.npy", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            direct = build_opener(ProxyHandler({}), HTTPCookieProcessor())
            assert b"bokeh" in direct.open(server.stdout.readline().strip(), timeout=60).read()
        finally:
            server.terminate()


def wav():
    with wave.open("x.wav", "wb") as out:
        out.setparams((1, 2, 1000, 0, "NONE", ""))
        out.writeframes(SAMPLES.tobytes())
    replay("x.wav")


def wfdb():
    Path("x.hea").write_text(f"x 1 1000 {len(SAMPLES)}\nx.dat 16 200/mV 16 0 0 0 0 i\n")
    SAMPLES.tofile("x.dat")
    replay("x.hea")


def zarr():
    write_and_read("out.zarr")


if __name__ == "__main__":
    (chosen,) = sys.argv[1:]
    if chosen == "--list":
        extras = PYPROJECT["project"]["optional-dependencies"].keys()
        print(*sorted(extras - {"all", "bench", "docs", "lint", "test"} - IN_BASE))
        sys.exit()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        np.save("x.npy", SAMPLES)
        globals()[chosen]()
    print(f"{chosen}: works")
