"""The wheel, and the small install."""

import configparser
import json
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from helpers import RESPIRO, write_breaths
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
SMALL = [line for line in (ROOT / "requirements-small.txt").read_text().splitlines() if line[:1].isalpha()]


def test_the_wheel_leaves_out_no_package_and_no_data_file():
    """`setup.cfg` lists the packages by hand, because two of them are installed under other names."""
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    packages = config["options"]["packages"].split()
    roots = dict(line.split(" = ") for line in config["options"]["package_dir"].strip().splitlines())
    shipped = set()
    for package in packages:
        root, *below = package.split(".")
        folder = ROOT.joinpath(roots[root], *below)
        assert (folder / "__init__.py").is_file(), package
        for pattern in ("*.py", *config["options.package_data"].get(package, "").split()):
            shipped |= set(folder.glob(pattern))
    files = [file for root in roots.values() for file in (ROOT / root).rglob("[!.]*") if file.is_file()]
    assert [file for file in files if file not in shipped and "__pycache__" not in file.parts] == []


def test_the_small_install_has_the_ranges_of_the_full_one():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    assert set(SMALL) < set(config["options"]["install_requires"].splitlines())


@pytest.fixture(scope="module")
def small_python():
    """Runs code where only what the small install brings can be imported. `.ci/run` makes the real one."""
    waiting, brought = [Requirement(line) for line in SMALL], {"respiro-tf"}
    while waiting:
        wanted = waiting.pop()
        if not wanted.marker or wanted.marker.evaluate({"extra": ""}):
            distribution = metadata.distribution(wanted.name)
            waiting += [] if distribution.name in brought else map(Requirement, distribution.requires or [])
            brought.add(distribution.name)
    owners = metadata.packages_distributions()
    absent = [
        name for name in owners if not brought & set(owners[name]) and name not in sys.stdlib_module_names
    ]
    hide = f"import sys; sys.modules.update((name, None) for name in {absent} if name not in sys.modules); "
    return lambda code, *words: subprocess.run(
        [sys.executable, "-c", hide + code, *words], capture_output=True, text=True
    )


def test_the_small_install_analyses_embeds_and_serves(small_python, tmp_path):
    file = write_breaths(tmp_path / "a.wav", "nn")
    for words in (
        [
            "predict",
            file,
            file,
            "--out",
            tmp_path / "r.csv",
            "--report",
            tmp_path / "r.html",
            "--labels",
            tmp_path,
        ],
        ["embed", file, "--out", tmp_path / "e.npz"],
    ):
        done = small_python(RESPIRO[-1], *words)
        assert done.returncode == 0, done.stderr
    assert small_python("import respiro_tf.web.server, python_multipart").stderr == ""
    (tmp_path / "phone.m4a").write_bytes(b"\0\0\0\x18ftypM4A " + bytes(100))
    (entry,) = json.loads(small_python(RESPIRO[-1], "predict", tmp_path / "phone.m4a", "--json").stdout)
    assert "pip install av" in entry["reason"]


@pytest.mark.parametrize(
    "words", [["train", "adapt", "--data", "x"], ["demo"], ["export", "default", "--format", "savedmodel"]]
)
def test_the_small_install_says_what_the_rest_needs(small_python, tmp_path, words):
    done = small_python(RESPIRO[-1], *words, "--out", tmp_path / "out")
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "`pip install .`" in line, list(tmp_path.iterdir())) == (1, True, [])
