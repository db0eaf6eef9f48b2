"""The stored format, resuming, and folders that must be left alone."""

import json
import shutil
from pathlib import Path

import pandas
import pytest
from sweep.support import BAUTIN, SINK, files

import ppm
from ppm.analyses.sweep import running

VARY = {"a": (1, 2, 24)}
VERSION_1 = Path(__file__).parent / "version-1"


def interrupt(_done, _total):
    raise KeyboardInterrupt


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole") / "map"
    SINK.sweep(VARY, output=folder)
    return folder


@pytest.fixture
def copy(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "map")


def test_a_stored_sweep_of_version_1_opens(tmp_path, monkeypatch):
    """Its cycles are the circles of radius 1/2 and 1."""
    monkeypatch.setattr(running, "compute_chunk", lambda *_: pytest.fail("nothing is left to compute"))
    folder = shutil.copytree(VERSION_1, tmp_path / "old")
    result = BAUTIN.sweep({"a": (-1, 1, 2), "b": ("-15/4", 0, 2)}, output=folder)
    assert result.to_xarray()["amplitude x"].sel(a=1).values == pytest.approx([0.5, 1])
    frame = pandas.concat(map(pandas.read_csv, folder.glob("part-*.csv")))
    assert list(frame) == json.loads((folder / "sweep.json").read_text())["columns"]
    assert list(frame.regime) == ["the origin", "the origin", "a stable cycle", "a stable cycle"]


def test_an_interrupted_sweep_resumes_to_the_same_files(whole, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        SINK.sweep(VARY, output=tmp_path / "map", progress=interrupt)
    assert len(files(tmp_path / "map")) == 2
    steps = []
    SINK.sweep(VARY, output=tmp_path / "map", progress=lambda *step: steps.append(step))
    assert (steps, files(tmp_path / "map")) == ([(16, 24), (24, 24)], files(whole))


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda data: data[: data.index(b"\n") + 1], lambda data: b"\0\xff\n" * 9]
)
def test_a_damaged_chunk_is_computed_again(damage, whole, copy):
    part = next(copy.glob("part-*"))
    part.write_bytes(damage(part.read_bytes()))
    SINK.sweep(VARY, output=copy)
    assert files(copy) == files(whole)


@pytest.mark.parametrize(
    ("model", "points", "words"),
    [
        (BAUTIN, {"vary": VARY}, "other equations"),
        (SINK.with_params(b=2), {"vary": VARY}, "other values of the fixed"),
        (SINK, {"vary": {"a": (1, 2, 25)}}, "another grid"),
        (SINK, {"table": {"a": [1, 2]}}, "another grid or table"),
    ],
)
def test_another_sweep_is_refused(model, points, words, whole, copy):
    with pytest.raises(ppm.InputError, match=words):
        model.sweep(**points, output=copy)
    assert files(copy) == files(whole)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("sweep.json", "{", "damaged"),
        ("sweep.json", '{"format": "ppm-sweep", "version": 2}', "version 2"),
        ("part-000000-0123456789.csv", "", "another sweep"),
    ],
)
def test_foreign_files_are_refused(name, text, words, copy):
    (copy / name).write_text(text)
    before = files(copy)
    with pytest.raises(ppm.InputError, match=words):
        SINK.sweep(VARY, output=copy)
    assert files(copy) == before


def test_a_folder_in_use_and_a_file_are_left_alone(tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    for output in (tmp_path, tmp_path / "notes.csv", tmp_path / "no" / "map"):
        with pytest.raises(ppm.InputError):
            SINK.sweep(VARY, output=output)
    assert files(tmp_path) == {"notes.csv": b"mine"}
