import base64
import html
import re
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ICRNNRegressor, MassActionRegressor, MechanismSelector, __version__
from sklearn_icrnn.report import Table, html_report

NAMES = ["<script>", "a&b", "$x_", "=1+1", "α-pinene", "葡萄糖", "{{ 7 * 7 }}"]
SCRIPT = "\"'></title></pre><script>window.ran = 1</script><img src=missing.png onerror='window.ran = 1'>"
TIMES = np.linspace(0, 4, 10)


def decay(n_runs, names=("A", "B"), **columns):
    """The first species turns into equal shares of the others."""
    rng, runs = np.random.default_rng(0), []
    for start in np.linspace(1, 2, n_runs):
        left = start * np.exp(-0.5 * TIMES)
        values = np.column_stack([left, *[(start - left) / (len(names) - 1)] * (len(names) - 1)])
        table = pd.DataFrame(values * rng.normal(1, 0.02, values.shape), columns=list(names))
        runs.append(table.assign(time=TIMES, **columns))
    return runs


def words(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", "", page, flags=re.S))


def pictures(page):
    return [ElementTree.fromstring(base64.b64decode(each)) for each in re.findall(r'base64,([^"]*)', page)]


def written(model, folder):
    model.report(folder / "report.html")
    return (folder / "report.html").read_text("utf-8")


@pytest.fixture(scope="module")
def odd_page(tmp_path_factory):
    runs = decay(2, NAMES)
    for run, name in zip(runs, [SCRIPT, "long" * 40], strict=True):
        run.attrs = {"name": name, "notes": [SCRIPT, "bad \udcff byte"], "units": {"time": "<b>$h$"}}
    steps = [f'"{NAMES[0]}" -> "{name}"' for name in NAMES[1:]]
    model = MechanismSelector({SCRIPT: steps, "fewer": steps[1:]}).fit(runs)
    with warnings.catch_warnings(action="error"):
        page = html_report(model._result, settings={SCRIPT: SCRIPT}, command=f"icrnn fit {SCRIPT}")
    path = tmp_path_factory.mktemp("page") / "odd.html"
    path.write_text(page, "utf-8")
    return path


@pytest.fixture(scope="module")
def long_page(tmp_path_factory):
    path, runs = tmp_path_factory.mktemp("page") / "long.html", decay(200)
    runs[136].loc[5, "A"] *= 1.3
    MassActionRegressor("A -> B").fit(runs).report(path)
    return path


def test_the_page_holds_the_whole_summary_in_order(tmp_path):
    model = ICRNNRegressor(systematic=["speed"]).fit(decay(2))
    page = written(model, tmp_path)
    text, summary = words(page).replace("→", "->"), model.summary()
    for section in summary.sections:
        for block in section.blocks:
            for part in ["".join(row) for row in block.rows] if isinstance(block, Table) else [block]:
                assert part in text
    assert text.index(summary.verdict) < text.index("A -> B")
    titles = [title for title in re.findall("<h2>(.*)</h2>", page) if title != "Cautions"]
    assert titles == [
        "Reactions",
        "Fit",
        "Corrected errors",
        "Constants",
        "Rivals",
        "Next experiment",
        "How the data were read",
        "To repeat this",
    ]
    for expected in (str(model.suggest_experiment()), "random_state: 0", __version__, np.__version__):
        assert expected in text


def test_it_is_the_same_whatever_the_matplotlib_settings_and_leaves_them_alone(tmp_path):
    runs = [decay(1, temperature=kelvin)[0] for kelvin in (300.0, 320.0)]
    model = MassActionRegressor("A -> B").fit(runs)
    page = written(model, tmp_path)
    assert 'alt="Arrhenius plot"' in page
    with mpl.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        before = dict(mpl.rcParams)
        assert written(model, tmp_path) == page
        assert dict(mpl.rcParams) == before


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("model", "run"),
    [
        (ICRNNRegressor(), {"time": TIMES, "A": np.ones(10)}),
        (MassActionRegressor("A -> 0"), {"time": [0.0, 1.0], "A": [1.0, 0.5]}),
        (MassActionRegressor("0 -> A; A -> B; B -> C"), {"time": TIMES, "A": 1 - np.exp(-TIMES)}),
    ],
    ids=["nothing changes", "no reading to spare", "free of noise, and undetermined"],
)
def test_poor_data_still_get_a_page_with_their_doubts(model, run, tmp_path):
    page = written(model.fit(pd.DataFrame(run)), tmp_path)
    assert 'class="verdict doubtful"' in page
    assert model.summary().verdict in words(page)
    assert 'alt="Readings and fitted curves' in page


def test_200_runs_make_a_short_page_that_shows_the_worst(long_page):
    page = long_page.read_text("utf-8")
    shown = re.findall(r"curves of experiment (\d+)", page)
    assert (len(shown), shown[0]) == (6, "137")
    assert "6 of 200 experiments" in page
    assert len(page) < 1_500_000


def test_names_are_text_in_the_pictures(odd_page):
    drawn = pictures(odd_page.read_text("utf-8"))
    assert set(NAMES) <= set(drawn[0].itertext())
    assert "Time (<b>$h$)" in [text for each in drawn for text in each.itertext()]


def test_refusals_leave_no_file(tmp_path):
    with pytest.raises(ValueError, match="no intervals"):
        ICRNNRegressor(1, "real", n_init=1).fit(decay(2)).report(tmp_path / "report.html")
    with pytest.raises(OSError, match="does not exist"):
        MassActionRegressor("A -> B").fit(decay(1)).report(tmp_path / "absent" / "report.html")
    assert not list(tmp_path.iterdir())


def test_importing_the_summary_loads_nothing_for_drawing():
    code = "import sys, sklearn_icrnn.report; sys.exit(bool({'matplotlib', 'jinja2'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0


def faults(browser, path):
    browser.open(path, 375)
    asked = [each["request"]["url"] for each in browser.seen("Network.requestWillBeSent")]
    found = {
        "request": [url for url in asked if url != path.as_uri() and not url.startswith("data:")],
        "script": browser.evaluate("window.ran || document.scripts.length"),
        "overflow": browser.evaluate("document.documentElement.scrollWidth > innerWidth"),
        "broken picture": browser.evaluate("[...document.images].some(each => !each.naturalWidth)"),
        "complaint": browser.seen("Log.entryAdded"),
    }
    return {name for name, fault in found.items() if fault}


def test_the_browser_finds_the_faults_of_a_bad_page(browser, tmp_path):
    (path := tmp_path / "bad.html").write_text(f"<!DOCTYPE html>{SCRIPT}<p>{'long' * 40}")
    assert faults(browser, path) >= {"request", "script", "overflow", "broken picture"}


def test_in_a_browser_it_asks_for_nothing_runs_nothing_and_fits_a_telephone(browser, odd_page, long_page):
    assert faults(browser, long_page) == set()
    assert faults(browser, odd_page) == set()
    text = browser.evaluate("document.body.innerText")
    assert all(name in text for name in [*NAMES, f"icrnn fit {SCRIPT}"])


def test_200_runs_print_on_a_few_pages(browser, long_page):
    browser.open(long_page, 1000)
    printed = base64.b64decode(browser.call("Page.printToPDF")["data"])
    assert 2 <= len(re.findall(rb"/Type /Page\b", printed)) <= 4


@pytest.mark.parametrize(
    ("kind", "picture"),
    [
        ("signal", "Readings and fitted curves"),
        ("ramped", "Arrhenius plot"),
        ("bench_errors", "Fitted errors: response"),
        ("unbounded", "Profile of k2"),
        ("undecided", "Rivals in the suggested experiment"),
    ],
)
def test_the_page_draws_what_the_fit_calls_for_at_a_telephones_width(fitted, kind, picture, tmp_path):
    page = written(fitted(kind), tmp_path)
    assert f'alt="{picture}' in page
    assert "`" not in words(page)
    assert max(map(int, re.findall(r'<img alt="(?!The reactions)[^"]*" width="(\d+)', page))) <= 360
