"""Files that change, threads that cannot start, and expressions that grow."""

import os
import resource
import subprocess
import sys
import time

import pytest

import eulerbsp
import shapes
from support import PROGRAM, refusal


def within(address_space):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (address_space, address_space))


def has_mapped(child, path):
    with open(f"/proc/{child.pid}/maps") as maps:
        return str(path) in maps.read()


@pytest.mark.parametrize(
    ("name", "words"),
    [("in.stl", []), ("in.stl", ["--memory", "48M"]), ("in.obj", []), ("in.stl", None)],
    ids=["stl", "budget", "obj", "python"],
)
def test_an_input_that_shrinks_while_it_is_read_is_an_error(name, words, tmp_path):
    mesh = shapes.write_mesh(tmp_path.resolve() / name, shapes.blob(8 if name == "in.stl" else 7))
    command = [PROGRAM, "convert", mesh, "-o", tmp_path / "out.bsp", "--threads", "1", *(words or [])]
    if words is None:
        command = [sys.executable, "-c", "import eulerbsp, sys; eulerbsp.read_mesh(sys.argv[1])", mesh]
    environment = os.environ | {"PYTHONPATH": os.path.dirname(eulerbsp.__path__[0])}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as child:
        while child.poll() is None and not has_mapped(child, mesh):
            time.sleep(0)
        os.truncate(mesh, 500)
        message = child.communicate(timeout=120)[1]
    # On a busy machine it may have read everything first.
    if child.returncode == 0:
        pytest.skip("the file was read before it could be cut")
    assert child.returncode == 1 and f"{name}: it was cut short" in message
    assert os.listdir(tmp_path) == [name]


def test_threads_that_cannot_start_are_an_error(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "in.stl", shapes.blob(5))
    message = refusal("info", mesh, "--threads", 512, preexec_fn=within(1 << 30))
    assert message.startswith("eulerbsp: error:") and "lower --threads" in message


def test_a_scene_past_the_triangle_limit_is_refused_before_it_is_made(tmp_path):
    lines = ["a0 = torus(2, 1, 200)", *(f"a{i + 1} = union(a{i}, translate({8 << i}, 0, 0, a{i}))" for i in range(14))]
    (tmp_path / "rings.csg").write_text("\n".join([*lines, "a14"]))
    words = ["csg", tmp_path / "rings.csg", "-o", tmp_path / "out.bsp", "--threads", 1]
    assert "rings.csg: the expression has more than 250000000 triangles" in refusal(
        *words, preexec_fn=within(800 << 20)
    )


def test_a_chain_of_unions_shares_its_history():
    """If each of them copied its operands, keeping them all would take 30 GB."""
    program = """
import eulerbsp
cube = eulerbsp.Solid.box(1, 1, 1)
chain = [cube]
for i in range(1, 50_000):
    chain.append(chain[-1] | cube.translated([2 * (i % 250), 2 * (i // 250), 0]))
print(round(chain[999].volume), next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
whole = chain[-1]
del chain, whole
"""
    environment = os.environ | {"PYTHONPATH": os.path.dirname(eulerbsp.__path__[0])}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, preexec_fn=within(4 << 30)
    )
    assert done.returncode == 0, done.stderr
    size, kilobytes = map(int, done.stdout.split())
    assert size == 1000 and kilobytes < 500_000
