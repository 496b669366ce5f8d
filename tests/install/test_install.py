"""Each way of getting eulerbsp runs the main job, away from the checkout."""

import json
import math
import os
import re
import shutil
import subprocess
import sys

import pytest

from support import BUILD, DATA, ROOT

README = (ROOT / "README.md").read_text()
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
slow = pytest.mark.skipif(
    not os.environ.get("EULERBSP_SLOW_TESTS"), reason="it builds the library once more; set EULERBSP_SLOW_TESTS"
)


def sh(*words, cwd=None, **variables):
    result = subprocess.run(list(map(str, words)), cwd=cwd, env=ENVIRONMENT | variables, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


def example(language, containing=""):
    return next(block for block in re.findall(rf"```{language}\n(.*?)```", README, re.S) if containing in block)


@pytest.fixture
def elsewhere(tmp_path):
    shutil.copytree(DATA, tmp_path / "data")
    shutil.copy(ROOT / "tests/data/cylinder-inch.step", tmp_path)
    (tmp_path / "letter.csg").write_text('linear_extrude(height = 1) { text(text = "o", size = 10); }')
    return tmp_path


def assert_runs_with_its_parts(program, folder, has_step=True):
    """Text, STEP and the viewer each need something that is not in the core of the program."""

    def figures(*words):
        return json.loads(sh(program, *words, "--json", cwd=folder))

    assert figures("convert", "data/trefoil.ply", "-o", "out.bsp")["triangles"] == 4032
    sh(program, "view", "out.bsp", "-o", "out.html", cwd=folder)
    assert "<canvas" in (folder / "out.html").read_text()
    sh(program, "csg", "letter.csg", "-o", "letter.stl", cwd=folder)
    assert 5 < figures("inertia", "letter.stl")["volume"] < 50
    if has_step:
        assert figures("inertia", "cylinder-inch.step")["volume"] == pytest.approx(2 * math.pi, rel=0.01)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    sh("cmake", "--install", BUILD, "--prefix", folder)
    return folder


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as it is now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in sh("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    for words in (
        ["init", "-q"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-qm", "test"],
    ):
        sh("git", *words, cwd=folder)
    return f"file://{folder}", sh("git", "rev-parse", "HEAD", cwd=folder).strip()


PARTS_CONSUMER = """
#include <eulerbsp/shape.hpp>
#include <eulerbsp/view.hpp>
#include <iostream>

int main(int count, char** words) {
  const eulerbsp::Solid letter = eulerbsp::Shape::text("o").extruded(1);
  std::cout << letter.volume() << ' ' << (eulerbsp::view_page(letter).find("<canvas") != std::string::npos);
  if (count > 1) std::cout << ' ' << eulerbsp::Solid::load(words[1]).volume();
}
"""


def run_consumer(folder, finding, *options):
    (folder / "main.cpp").write_text(example("cpp"))
    (folder / "parts.cpp").write_text(PARTS_CONSUMER)
    (folder / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.22)\nproject(consumer CXX)\n{finding}\n"
        "add_executable(consumer main.cpp)\ntarget_link_libraries(consumer PRIVATE eulerbsp::eulerbsp)\n"
        "add_executable(parts parts.cpp)\ntarget_link_libraries(parts PRIVATE eulerbsp::eulerbsp)\n"
    )
    sh("cmake", "-S", folder, "-B", folder / "build", "-G", "Ninja", *options)
    sh("cmake", "--build", folder / "build", "--parallel", os.cpu_count())
    assert sh(folder / "build/consumer", cwd=folder).split()[1] == "1"
    assert (folder / "drilled.bsp").exists()
    volume, has_canvas = sh(folder / "build/parts", cwd=folder).split()
    assert 5 < float(volume) < 50 and has_canvas == "1"


def test_the_installed_program_runs_the_readmes_commands(prefix, elsewhere):
    output = sh(shutil.which("bash"), "-ec", example("sh", "eulerbsp convert"), cwd=elsewhere, PATH=f"{prefix}/bin")
    assert "\nin\n" in output and "<inertial>" in output
    assert ".SH COMMANDS" in (prefix / "share/man/man1/eulerbsp.1").read_text()
    assert_runs_with_its_parts(prefix / "bin/eulerbsp", elsewhere)


def test_find_package(prefix, elsewhere):
    run_consumer(elsewhere, "find_package(eulerbsp 0.1 REQUIRED)", f"-DCMAKE_PREFIX_PATH={prefix}")
    tracing = {"LD_DEBUG": "libs", "LD_DEBUG_OUTPUT": str(elsewhere / "loaded")}
    volume = sh(elsewhere / "build/parts", "cylinder-inch.step", cwd=elsewhere, **tracing).split()[2]
    # The build folder has the STEP component too, but a user may have removed that.
    loaded = "".join(path.read_text() for path in elsewhere.glob("loaded.*"))
    assert re.search(rf"calling init: {re.escape(str(prefix))}/.*eulerbsp_step", loaded)
    assert float(volume) == pytest.approx(2 * math.pi, rel=0.01)


def test_the_debian_package(elsewhere):
    sh("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", elsewhere, cwd=BUILD)
    (package,) = elsewhere.glob("eulerbsp_*.deb")
    assert "libtbb" in sh("dpkg-deb", "--field", package, "Depends")
    sh("dpkg-deb", "--extract", package, elsewhere / "root")
    assert_runs_with_its_parts(elsewhere / "root/usr/bin/eulerbsp", elsewhere)
    assert (elsewhere / "root/usr/share/bash-completion/completions/eulerbsp").exists()


@slow
def test_pip_from_git_and_then_its_wheel(repository, elsewhere):
    def install_and_run(environment, *words):
        sh(sys.executable, "-m", "venv", elsewhere / environment)
        sh(elsewhere / environment / "bin/pip", "install", "--no-compile", "--cache-dir", elsewhere / "cache", *words)
        python = elsewhere / environment / "bin/python"
        assert "[ True False]" in sh(python, "-c", example("python"), cwd=elsewhere)
        assert_runs_with_its_parts(python.with_name("eulerbsp"), elsewhere)
        assert sh(python, "-c", "import eulerbsp; print(eulerbsp.__file__)", cwd=elsewhere).startswith(
            str(elsewhere / environment)
        )

    # This build tests the packaging, and optimising it would only take time.
    install_and_run("first", "git+{}@{}".format(*repository), "--config-settings=cmake.build-type=None")
    (wheel,) = (elsewhere / "cache").rglob("eulerbsp-*.whl")
    install_and_run("second", wheel)
    assert {"py.typed", "_core.pyi"} <= {
        path.name for path in (elsewhere / "second").glob("lib/*/site-packages/eulerbsp/*")
    }


@slow
def test_fetch_content_with_every_option_off(repository, elsewhere):
    finding = (
        "include(FetchContent)\nFetchContent_Declare(eulerbsp GIT_REPOSITORY {} GIT_TAG {})\n"
        "FetchContent_MakeAvailable(eulerbsp)"
    )
    run_consumer(
        elsewhere,
        finding.format(*repository),
        *(f"-DEULERBSP_{part}=OFF" for part in ("CUDA", "MPI", "STEP", "PYTHON")),
        "-DEULERBSP_APPS=ON",
    )
    built = elsewhere / "build/_deps/eulerbsp-build"
    program = built / "bin/eulerbsp"
    assert_runs_with_its_parts(program, elsewhere, has_step=False)
    assert not (built / "bin/eulerbsp-mpi").exists() and not list(built.rglob("*.so"))
    (elsewhere / "part.step").write_text("ISO-10303-21;\nHEADER;\nENDSEC;\nEND-ISO-10303-21;\n")
    for words, option in ((["part.step"], "EULERBSP_STEP"), (["data/trefoil.ply", "--device", "cuda"], "CUDA")):
        result = subprocess.run([program, "inertia", *words], cwd=elsewhere, capture_output=True, text=True)
        assert result.returncode == 1 and option in result.stderr and "build" in result.stderr
