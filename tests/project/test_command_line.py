"""The frame that all commands share: input, exit status, and ending cleanly on faults."""

import io
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ppm.commands.main import COMMANDS, main
from ppm.files import replacing

PPM = [sys.executable, "-m", "ppm"]
SINK = "param k = 1 in (0, inf); x' = 2 - k*x; y' = -y; init x = 1, y = 1; scenario fast { set k = 4 }"


def equilibrium(capsys, *arguments):
    assert main(["analyze", *arguments, "--json"]) == 0
    (found,) = json.loads(capsys.readouterr().out)["equilibria"]
    return found["point"]


@pytest.mark.parametrize(
    ("options", "x"),
    [
        ([], 2),
        (["--set", "k=1/3"], 6),
        (["--set", "\u00a0k = 2×10⁻¹ "], 10),
        (["--scenario", "fast"], 0.5),
        (["--scenario", "fast", "--set", "k=2"], 1),
    ],
)
def test_set_and_scenario(options, x, capsys):
    assert equilibrium(capsys, SINK, *options) == [x, 0]


def test_a_file_standard_input_and_text_are_alike(tmp_path, monkeypatch, capsys):
    (tmp_path / "a=b'.ppm").write_text(SINK, encoding="utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SINK.encode())))
    assert equilibrium(capsys, str(tmp_path / "a=b'.ppm")) == equilibrium(capsys, "-") == equilibrium(capsys, SINK)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["analyse", "sir"], "did you mean 'analyze'"),
        (["analyze", "kong"], "did you mean 'kong2024'"),
        (["analyze", "."], "is a folder"),
        (["analyze", SINK, "--set", "K=2"], "did you mean 'k'"),
        (["analyze", SINK, "--set", "k"], "NAME=VALUE"),
        (["analyze", SINK, "--set", "k=0,5"], "comma"),
        (["analyze", SINK, "--set", "k=−1"], "outside its range"),
        (["analyze", SINK, "--scenario", "fats"], "did you mean 'fast'"),
        (["analyze", SINK, "--plot", "a.jpg"], ".png, .svg or .pdf"),
        (["analyze", SINK, "--plot", "nowhere/a.png"], "no such folder"),
        (["analyze", "x' = sin(t) - x; y' = -y"], "time t"),
        (["analyze", "x' = 2x; y' = -y"], "2*x"),
    ],
)
def test_bad_input_is_named_and_nothing_is_printed(arguments, words, capsys):
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert words in printed.err
    assert printed.out == ""


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_the_shared_options(command, capsys):
    assert main([command, "--help"]) == 0
    printed = capsys.readouterr().out
    assert command == "models" or ("--set NAME=VALUE" in printed and "--scenario NAME" in printed)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    target = tmp_path / "figure.png"
    target.write_text("old")
    with pytest.raises(OSError, match=r"figure\.png"), replacing(target) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("figure.png", "old")]


def test_convert_does_not_overwrite_its_source(tmp_path):
    source = tmp_path / "model.ppm"
    source.write_text(SINK + "  # a comment")
    assert main(["convert", str(source), "-o", str(source)]) == 2
    assert source.read_text().endswith("# a comment")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
def test_a_full_disk_is_an_error_without_a_traceback():
    with open("/dev/full", "w") as full:
        run = subprocess.run([*PPM, "convert", "sir"], stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (run.returncode, run.stderr) == (1, "error: output: No space left on device\n")


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*PPM, "simulate", SINK, "--until", "5"], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


def test_ctrl_c_ends_without_a_traceback():
    process = subprocess.Popen([*PPM, "analyze", "-"], stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    # More than a pipe holds, so the write returns only once ppm is reading.
    process.stdin.write(b"#" * 500_000)
    process.stdin.flush()
    time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[1] == b"error: interrupted\n"
    assert process.returncode == 130


def test_a_terminal_that_only_knows_ascii_gets_the_report():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    run = subprocess.run([*PPM, "analyze", "param α = 1; x' = -α*x; y' = -y"], env=environment, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")
    assert b"stable node" in run.stdout
