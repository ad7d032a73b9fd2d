"""The page in Chromium, used as a chemist would use it."""

import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import psutil
import pytest

import sklearn_icrnn

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
# In milliseconds. The first fit may have to compile, on a busy machine.
PATIENCE = 120_000
STEPS = ("1. Data", "2. Mechanism", "3. Results", "4. What if", "5. Keep")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("needs Chromium on PATH")
    expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        context = browser.new_context(viewport={"width": 1024, "height": 600})
        context.set_default_timeout(PATIENCE)
        yield context
        browser.close()


@pytest.fixture
def open_tab(browser, server):
    """No tab may raise an error, open a dialog or ask for anything outside the printed address."""
    faults = []

    def open_tab():
        page = browser.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        own = (server.address, "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(server.address)
        expect(button(page, "Find the reactions")).to_be_visible()
        return page

    yield open_tab
    for page in browser.pages:
        faults += page.locator(".shiny-output-error").all_text_contents()
        page.close()
    assert not faults


@pytest.fixture
def page(open_tab):
    return open_tab()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def step(page, number):
    page.get_by_role("tab", name=STEPS[number - 1]).click()


def drop(page, name, text):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
    }"""
    page.evaluate(script, [name, text])


def download(page, name, folder):
    with page.expect_download() as arriving:
        button(page, name).click()
    arriving.value.save_as(path := folder / arriving.value.suggested_filename)
    return path


def decay(first="A", second="B"):
    """The first turns into the second at 0.3 a minute."""
    rng, times = np.random.default_rng(0), np.arange(9.0)
    curves = np.transpose([np.exp(-0.3 * times), 1 - np.exp(-0.3 * times)]) + rng.normal(0, 0.003, (9, 2))
    rows = [f"{time:g}\t{a:.3f}\t{b:.3f}" for time, (a, b) in zip(times, curves, strict=True)]
    return "\n".join([f"time (min)\t{first}\t{second}", *rows])


def state(page, text, mode="State"):
    step(page, 2)
    page.get_by_role("radio", name=mode).check()
    page.get_by_label("Reactions, one to" if mode == "State" else "Mechanisms, one to").fill(text)


def test_from_a_dropped_file_to_downloads_and_back(open_tab, tmp_path):
    page = open_tab()
    drop(page, "warm.csv", (EXAMPLES / "temperatures.csv").read_text("utf-8"))
    button(page, "Find the reactions").click()
    expect(page.locator(".verdict")).to_contain_text("the data clearly favour this one")
    expect(page.get_by_role("row", name="ester → acid").first).to_contain_text("0.049")
    expect(page.locator("section", has_text="Half-lives")).to_contain_text("14.1")
    assert page.locator("#results .caution").all_text_contents() == []
    shown = page.locator("#results").text_content()

    step(page, 4)
    page.get_by_label("Slider for Temperature").press("End")
    expect(page.locator("#forecast")).to_contain_text("Outside the data: it is at 90 °C")
    page.get_by_label("Most of").select_option("acid")
    page.get_by_label("With a cap on").select_option("ketone")
    page.get_by_label("At most").fill("5")
    button(page, "Find the best conditions").click()
    expect(page.locator("#best")).to_contain_text(re.compile(r"at 40 °C .* ketone = (5|4\.9\d) mM"))
    button(page, "Set the sliders to this").click()
    expect(page.locator("#forecast").get_by_role("row", name="ketone")).to_contain_text(
        re.compile(r"5\.00|4\.99")
    )
    button(page, "Suggest the next experiment").click()
    expect(page.locator("#next")).to_contain_text("start from ester")

    step(page, 5)
    expect(page.locator("#command")).to_have_text("icrnn fit warm.csv")
    assert "icrnn fit warm.csv" in download(page, "Report", tmp_path).read_text("utf-8")
    assert "verdict" in openpyxl.load_workbook(download(page, "Workbook", tmp_path)).sheetnames
    exported = sklearn_icrnn.ReactionNetwork.load(download(page, "SBML", tmp_path))
    saved = download(page, "Saved fit", tmp_path)
    assert exported.k == pytest.approx(sklearn_icrnn.load(saved).k_)

    other = open_tab()
    expect(other.locator("#status")).to_be_empty()
    step(other, 5)
    with other.expect_file_chooser() as chooser:
        button(other, "Choose a saved fit…").click()
    chooser.value.set_files(saved)
    expect(other.locator("#results")).to_have_text(shown)
    expect(other.locator("#results_note")).to_be_empty()
    expect(other.locator("#status")).to_have_text("fit.json: 3 runs, 3 species")
    expect(page.locator("#status")).to_have_text("warm.csv: 3 runs, 3 species")


def test_the_readers_question_is_a_choice_and_columns_can_be_changed(page):
    cells = page.get_by_label("Or paste cells")
    cells.fill("t\tA\tpH\tT\n0\t1\t7\t200\n5\t0.5\t6\t200\n10\t0.25\t5\t200")
    cells.blur()
    expect(page.locator(".question")).to_contain_text("may be in °C or in kelvin")
    button(page, "Kelvin").click()
    expect(page.locator(".run")).to_contain_text("200 K")
    expect(page.get_by_label("Role of pH")).to_have_value("skip")
    page.get_by_label("Role of pH").select_option("species")
    expect(page.locator("#status")).to_have_text("pasted cells: 1 run, 2 species")
    for column, unit, axis in (("A", "mM", "Reading (mM)"), ("t", "h", "Time (h)")):
        page.get_by_label(f"Unit of {column}", exact=True).fill(unit)
        page.keyboard.press("Enter")
        expect(page.locator(".run")).to_contain_text(axis)
    page.locator(".run input").click()
    expect(page.locator("#refusal")).to_contain_text("Keep at least one")
    expect(page.locator(".run input")).to_be_checked()


def test_a_refused_file_or_a_failed_fit_loses_nothing(page, tmp_path):
    drop(page, "good.csv", decay())
    page.get_by_role("checkbox", name="A at 3 min").click()
    expect(page.locator("#notes")).to_contain_text("A at 3")
    state(page, "A -> X; X -> B")
    expect(page.locator(".kind.unmeasured")).to_have_text("X")
    expect(page.locator(".kind.parameters")).to_have_text(["k1", "k2"])
    page.get_by_text("Values that you know").click()
    page.get_by_label("Hold k2 at").fill("fast")
    button(page, "Fit these reactions").click()
    expect(page.locator("#failure")).to_contain_text("“Hold at” for k2 is “fast”")

    drop(page, "letter.csv", "Dear Sir\nThank you")
    expect(page.locator("#refusal")).to_contain_text(
        re.compile("letter.csv has no rows.*good.csv is still", re.S)
    )
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(100_000_001)
    page.set_input_files("input[type=file]", tmp_path / "huge.csv")
    expect(page.locator("#refusal")).to_contain_text("huge.csv is larger than the limit of 100 MB")
    drop(page, "old.json", '{"format": ')
    expect(page.locator("#failure")).to_contain_text("old.json")
    expect(page.get_by_role("checkbox", name="A at 3 min")).not_to_be_checked()

    step(page, 2)
    expect(page.get_by_label("Reactions, one to")).to_have_value("A -> X; X -> B")
    page.get_by_label("Hold k2 at").fill("100")
    button(page, "Fit these reactions").click()
    expect(page.locator("#results")).to_contain_text("17 readings")
    expect(page.get_by_role("row", name="X → B")).to_contain_text("held")

    state(page, "secret.xml")
    expect(page.locator("#preview .problem")).to_contain_text("line 1")
    expect(page.locator("#results_note")).to_contain_text("before your last change")
    assert "classified" not in page.content()


def test_a_rival_is_overlaid_and_stated_with_one_click(page):
    drop(page, "decay.csv", decay())
    state(page, "first: A -> B\nsecond: 2 A -> 2 B", "Compare")
    expect(page.locator("#preview img")).to_have_count(2)
    button(page, "Compare the mechanisms").click()
    page.get_by_role("radio", name="second:").check()
    expect(page.locator("#overlay .legend")).to_contain_text("second (<0.01)")
    page.get_by_role("row", name="second:").get_by_role("button").click()
    expect(page.get_by_label("Reactions, one to")).to_have_value("2 A -> 2 B")


def test_names_stay_text(page):
    name = "<img src=x onerror=alert(1)>"
    drop(page, "<b id=bold>.csv", decay(name, "</svg><u>$x^$"))
    expect(page.locator("#runs .legend")).to_contain_text(name)
    state(page, f'"{name}" -> "</svg><u>$x^$"')
    expect(page.locator(".kind.measured").first).to_have_text(name)
    button(page, "Fit these reactions").click()
    for part in ("#results", "#sliders", "#forecast", "#planning", "#command", "#python"):
        expect(page.locator(part)).to_contain_text(name)
    assert page.locator("img[src=x], u, #bold").count() == 0


def test_it_works_by_keyboard_in_a_narrow_window(page):
    def reach(control):
        expect(control).to_be_visible()
        for _ in range(60):
            if control.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"The Tab key does not reach {control}.")

    page.set_viewport_size({"width": 700, "height": 500})
    reach(button(page, "Three temperatures"))
    page.keyboard.press("Enter")
    reach(page.locator(".point").first)
    for key in ("ArrowRight", "Space"):
        page.keyboard.press(key)
    expect(page.locator(".point").nth(1)).not_to_be_checked()
    expect(page.locator(".point").nth(1)).to_be_focused()
    page.keyboard.press("Control+Enter")
    expect(page.locator(".verdict")).to_be_focused()
    expect(page.locator(".verdict")).to_be_in_viewport()
    reach(page.get_by_role("tab", name="3. Results"))
    page.keyboard.press("ArrowRight")
    reach(page.get_by_label("Slider for Time"))
    page.keyboard.press("End")
    expect(page.locator("#forecast")).to_contain_text("Outside the data: it lasts")
    for number in range(1, 6):
        step(page, number)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), STEPS[number - 1]


def test_a_missing_token_gets_no_page(browser, server):
    page = browser.new_page()
    assert page.goto(server.address.rsplit("/", 2)[0]).status == 403
    expect(page.locator("body")).to_contain_text("Open the whole address")
    page.close()


def test_cancel_ends_the_process_that_fits_and_the_page_answers_meanwhile(page, server):
    button(page, "A poisoned catalyst").click()
    step(page, 2)
    page.get_by_text("Twenty usual").click()
    for role in ("alkene: Reactant", "alkane: Product", "Ru: Catalyst"):
        page.get_by_label(role).check()
    button(page, "Write them in the box").click()
    typed = page.get_by_label("Mechanisms, one to")
    expect(typed).to_have_value(re.compile(r"M20: .*alkene.*# poisoned:", re.S))
    text = typed.input_value()
    button(page, "Compare the mechanisms").click()
    expect(page.locator("#status")).to_contain_text(re.compile(r"Ranking mechanisms.*\d+ of \d+"))
    children = psutil.Process(server.process.pid).children()
    before = {child: sum(child.cpu_times()[:2]) for child in children}
    step(page, 1)
    page.get_by_role("checkbox", name="Experiment 2").uncheck()
    expect(page.locator("#notes")).to_contain_text("Left out by the user: run 2")
    busiest = max(children, key=lambda child: sum(child.cpu_times()[:2]) - before[child])
    button(page, "Cancel").click()
    expect(page.locator("#status")).to_contain_text("Cancelled")
    assert not psutil.wait_procs([busiest], timeout=10)[1]
    step(page, 2)
    expect(typed).to_have_value(text)
    state(page, "alkene -> alkane")
    button(page, "Fit these reactions").click()
    expect(page.locator("#results")).to_contain_text("Stated reactions fitted to 3 experiments")
