"""The code in the README and the manual runs, and so does every example."""

import doctest
import math
import operator
import re
import runpy
import shlex

import numpy as np
import pytest

import levyx as lx
from levyx.cli import main
from tests.cases import LN2, RATE, ROOT, ZHOU, assert_mean

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
PAPERS = ROOT / "examples" / "papers"
FENCE = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path):
    """A block with a file name is saved. Of a shell block, the levyx commands are run."""
    if page.name != "README.md":
        # The guide asks its reader to do this once.
        assert main(["samples"]) == 0
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for language, file_name, code in FENCE.findall(text):
        if file_name:
            (tmp_path / file_name).write_text(code, "utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "pycon":
            block = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not runner.run(block, clear_globs=False).failed
            names = block.globs
        elif language == "sh":
            for line in code.splitlines():
                if line.startswith("levyx "):
                    assert main(shlex.split(line, comments=True)[1:]) == 0
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.name)
def test_example(script, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed
    assert not re.search(r"\bnan\b", printed)


@pytest.mark.parametrize("work", runpy.run_path(str(PAPERS / "run_all.py"))["WORKS"])
def test_a_paper_is_redrawn(work, capsys, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(PAPERS)
    runpy.run_path(str(PAPERS / f"{work}.py"))["main"]()
    assert not re.search(r"\bnan\b", capsys.readouterr().out)
    assert list(tmp_path.glob("output/papers/*.png"))


def test_every_picture_is_shown_and_is_small():
    pictures = list((ROOT / "docs" / "images").iterdir())
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert len(pictures) >= 12
    assert not [picture for picture in pictures if f"images/{picture.name})" not in text]
    assert max(picture.stat().st_size for picture in pictures) < 50_000


def test_each_name_in_the_table_of_the_five_works_exists():
    text = (ROOT / "docs" / "theory" / "papers.md").read_text("utf-8")
    names = re.findall(r"`([\w.]+)`", text[text.index("## Luo") :])
    assert len(names) > 100
    for name in names:
        assert operator.attrgetter(name)(lx) is not None


def test_zhous_simulation_against_his_two_gamma_processes(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples" / "papers")
    spread, chance = runpy.run_path(str(ROOT / "examples" / "papers" / "zhou.py"))["simulated"](
        200_000, 20, 1
    )
    root, rng = math.sqrt(ZHOU.theta**2 + 2 * ZHOU.sigma**2 / ZHOU.nu), np.random.default_rng(9)
    up, down = (
        rng.gamma(0.05 / ZHOU.nu, ZHOU.nu * (root + s * ZHOU.theta) / 2, (200_000, 20))
        for s in (1, -1)
    )
    assert_mean((up - down + ZHOU.drift / 20).cumsum(axis=1).min(axis=1) <= -LN2, chance, 8e-4)
    # Figures from the same paths keep this ratio, whatever their sampling error.
    assert spread / chance == pytest.approx(0.5 * math.exp(-RATE / 2) / 0.969, rel=0.004)
