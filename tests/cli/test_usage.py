import shlex
import shutil
import subprocess

import pytest

from support import DATA, PROGRAM, ROOT, refusal, run

COMMANDS = ["convert", "info", "contains", "export", "inertia", "integrate", "boolean", "csg", "hulls", "view", "scale"]
COMMANDS += ["distance", "raycast", "slice", "voxels", "clash", "cells", "robot"]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_example_in_each_help_runs(command, tmp_path):
    text = run(command, "--help").stdout.decode()
    assert all(flag in text for flag in ("--threads", "--quiet", "--json"))
    example = text.split("Example:")[1].strip()
    for word in shlex.split(example):
        if word.endswith((".stl", ".step")) and f"-o {word}" not in example:
            shutil.copy(DATA / "pebble.stl", tmp_path / word)
    shutil.copy(DATA / "bracket.csg", tmp_path)
    shutil.copy(DATA / "arm.urdf", tmp_path)
    run("convert", DATA / "pebble.stl", "-o", tmp_path / "part.bsp")
    subprocess.run(example, shell=True, check=True, cwd=tmp_path, env={"PATH": str(PROGRAM.parent)})


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_option(command):
    manual = (ROOT / "docs/commands.md").read_text()
    lines = run(command, "--help").stdout.decode().split("Options:")[1].split("Example:")[0].splitlines()
    options = [word for line in lines if line.startswith("  -") for word in line.split()[:2] if word.startswith("--")]
    assert options and [option for option in options if option not in manual] == []


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("covnert a -o b", "did you mean 'convert'"),
        ("convert a -o b --tolerence 0.1", "did you mean '--tolerance'"),
        ("convert a -o b --fill evenod", "did you mean 'evenodd'"),
        ("boolean unoin a b -o c.bsp", "did you mean 'union'"),
        ("convert a", "-o is required"),
        ("convert a b -o c", "too many"),
        ("convert a -o b --threads 0", "at least 1"),
        ("convert a -o b --tolerance 2", "at most 1"),
        ("convert a -o b --levels 1.5", "whole number"),
        ("convert a -o b --memory lots", "needs a number"),
        ("export a -o b.obj", "--cells, --boundary and --preview"),
        ("export a --cells -o b.xyz", "must end in"),
        ("inertia a --density 1 --mass 1", "cannot be used together"),
        ("inertia a --density -1", "positive"),
        ("integrate a x^y", "column 3"),
        ("hulls a -o b --max-vertices 3", "at least 4"),
        ("", "a command is required"),
    ],
)
def test_wrong_usage_has_status_2_and_advice(line, advice):
    assert advice in refusal(*line.split(), status=2)


def test_an_input_is_not_overwritten(tmp_path):
    mesh = shutil.copy(DATA / "pebble.stl", tmp_path)
    assert "would replace the input" in refusal("convert", mesh, "-o", mesh, status=2)


def test_quiet_prints_nothing(tmp_path):
    result = run("convert", DATA / "pebble.stl", "-o", tmp_path / "out.bsp", "--quiet")
    assert result.stdout + result.stderr == b""


def test_completion(tmp_path):
    script = run("--bash-completion").stdout.decode()

    def complete(*words):
        ask = f'COMP_WORDS=(eulerbsp {" ".join(words)}); COMP_CWORD={len(words)}; _eulerbsp; echo "${{COMPREPLY[@]}}"'
        return subprocess.run(["bash", "-c", script + ask], capture_output=True, text=True, check=True).stdout.split()

    assert complete("con") == ["convert", "contains"]
    assert complete("convert", "--tol") == ["--tolerance"]
    assert complete("inertia", "--format", "m") == ["mjcf"]


def test_the_plain_program_starts_without_the_large_libraries():
    libraries = subprocess.run(["ldd", PROGRAM], capture_output=True, text=True, check=True).stdout
    assert "libtbb" in libraries and not any(name in libraries for name in ("libmpi", "libTK", "libzip", "libdraco"))
