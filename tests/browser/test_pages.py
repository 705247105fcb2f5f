from pathlib import Path

import nbformat
import pytest
import yaml
from playwright.sync_api import expect

from masc_book.charts.claims import CLAIM, Claim
from masc_book.site.numbering import page_number

ROOT = Path(__file__).parents[2]
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
ENTRIES = [entry for part in CONTENTS["parts"] for entry in part["chapters"]]
PAGES = [CONTENTS["root"]] + [
    path.relative_to(ROOT).with_suffix("").as_posix()
    for entry in ENTRIES
    for path in sorted(ROOT.glob(f"{entry.get('file') or entry['glob']}.*"))
    if path.suffix in (".ipynb", ".md")
]
AXE = ROOT / "tests" / "javascript" / "node_modules" / "axe-core" / "axe.min.js"
WORDS = r"document.querySelector('article').innerText.match(/\S*[A-Za-z0-9]\S*/g).length"
# Colours come from style sheets and are slow to judge, so one page of each kind stands for all.
SAMPLE = [PAGES[0], "notebooks/06_higher_bar", "book/claims", "book/library"]
SERIOUS_FAULTS = """async ([sampled, only]) => {
  const context = {include: [sampled ? "html" : "article"], exclude: ["mjx-container"]};
  const colours = {"color-contrast": {enabled: sampled}, "link-in-text-block": {enabled: sampled}};
  const rules = {...colours, "label-content-name-mismatch": {enabled: true}};
  const options = {preload: false, resultTypes: ["violations"]};
  const {violations} = await axe.run(context, {...options, ...(only ? {runOnly: only} : {rules})});
  return violations
    .filter(({impact}) => impact === "serious" || impact === "critical")
    .flatMap(({id, nodes}) => nodes.slice(0, 3).map(({html}) => `${id}: ${html.slice(0, 200)}`));
}"""
CODE_TAKES_FOCUS = """[...document.querySelectorAll("pre")]
  .every((block) => block.scrollWidth <= block.clientWidth || block.tabIndex === 0)"""
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def words_shown():
    """Each page's count, kept by the test that opens it, since opening a page takes seconds."""
    return {}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_draws_offline_wide_and_light_then_narrow_and_dark(visit, site, name, words_shown):
    assert (site / f"{name}.html").stat().st_size < 1.5e6
    page = visit(name, reduced_motion="reduce")
    words_shown[name] = page.evaluate(WORDS)
    check_drawing(page, name, 1280, "light")
    page.evaluate(AXE.read_text(encoding="utf-8"))  # npm ci installs it.
    assert page.evaluate(SERIOUS_FAULTS, [name in SAMPLE, None]) == []

    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 390, "height": 900})
    page.wait_for_function("!document.querySelector('.masc-chart:not([data-drawn=stacked])')")
    page.evaluate(TWO_FRAMES)
    check_drawing(page, name, 390, "dark")
    if name in SAMPLE:
        page.wait_for_function(CODE_TAKES_FOCUS)  # The theme sees to it a moment after a resize.
        changed = ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]
        assert page.evaluate(SERIOUS_FAULTS, [True, changed]) == []
    check_sliders(page)


def check_drawing(page, name, width, scheme):
    assert page.evaluate("document.documentElement.dataset.theme") == scheme
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    notebook = ROOT / f"{name}.ipynb"
    cells = nbformat.read(notebook, as_version=4).cells if notebook.exists() else []
    stored = str([cell for cell in cells if "remove-cell" not in cell.metadata.get("tags", [])])
    charts = page.locator(".masc-chart").evaluate_all(
        """hosts => hosts.map(host => ({
          marks: host.querySelectorAll("svg .role-mark > *").length,
          label: host.ariaLabel,
          broken: host.querySelector("svg").innerHTML.includes("NaN"),
          axes: [...host.querySelectorAll(".role-axis-domain line")].map(a => a.getTotalLength()),
        }))"""
    )
    assert len(charts) == stored.count("application/vnd.vegalite")
    for chart in charts:
        assert chart["marks"] > 1
        assert len(chart["label"]) > 40 or chart["label"] == "Chart"  # One not shown by figure.
        assert not chart["broken"]
        assert all(length > 60 for length in chart["axes"])
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert page.locator(".masc-quoted:visible").count() == 0
    assert page.locator(".jupyter-widgets, [type*='widget-view']").count() == 0


def check_sliders(page):
    """Every slider changes its chart."""
    for chart in page.locator(".masc-chart:has(input[type=range])").all():
        chart.evaluate("host => host.closest('details')?.setAttribute('open', '')")
        for slider in chart.locator("input[type=range]").all():
            start, pictures = slider.input_value(), set()
            for key in ("Home", "End"):
                slider.press(key)
                chart.evaluate("async host => { await host.view.runAsync() }")
                pictures.add(chart.locator("svg").inner_html())
            assert len(pictures) == 2, slider.get_attribute("name")
            assert not any("NaN" in picture for picture in pictures)
            slider.fill(start)


def test_the_book_stays_short(visit, words_shown):
    counts = {
        name: words_shown.get(name) or visit(name).evaluate(WORDS)
        for name in PAGES
        if page_number(name).isdigit()
    }
    assert sum(counts.values()) <= 26_000
    del counts[PAGES[0]]  # The front page is an article of its own.
    assert counts
    assert {name: count for name, count in counts.items() if count > 2_000} == {}
    assert max(count for name, count in counts.items() if page_number(name) in ("18", "19")) <= 1400


def test_a_laptop_shows_the_files_numbers_and_the_pages_headings(visit):
    page = visit("notebooks/a_purchases", width=1400)
    numbers = page.locator(".bd-sidenav .masc-page-number").all_inner_texts()
    assert numbers == [f"{page_number(name)}." for name in PAGES[1:] if page_number(name)]
    assert page.locator("h1:visible").inner_text().startswith("A. ")
    assert page.locator(".masc-caption .masc-number").first.inner_text() == "Figure A.1"
    links = page.locator(".masc-contents a:visible")
    assert links.count() == page.locator("article h2").count() > 1
    links.last.click()
    expect(page.locator("article h2").last).to_be_in_viewport()


def test_a_link_opens_one_figure_alone(visit):
    page = visit("notebooks/06_higher_bar", reduced_motion="reduce")
    for kind in (".masc-figure", ".masc-chart"):
        link = page.locator(f"{kind} + * .masc-show-alone").first
        number = link.locator("..").locator(".masc-number").inner_text()
        link.click()
        if kind == ".masc-chart":
            page.reload()  # As when the link comes from another page.
        expect(page.locator(".masc-number:visible")).to_have_text([number])
        expect(page.locator(":is(.masc-figure, .masc-chart):visible")).to_have_count(1)
        assert page.locator(f"{kind}:visible").bounding_box()["width"] > 1100
        assert page.locator(":is(h1, h2, .bd-sidenav, summary):visible").count() == 0
        page.keyboard.press("Escape")
        expect(page.locator("h1:visible")).to_have_count(1)
        expect(page.locator(f".masc-number:text-is('{number}')")).to_be_in_viewport()


def test_a_link_to_a_figures_number_shows_the_figure(visit):
    page = visit("notebooks/06_higher_bar", reduced_motion="reduce")
    page.evaluate("location.hash = 'figure-6-2'")
    expect(page.locator(".masc-chart").first).to_be_in_viewport(ratio=0.99)


def test_the_rounds_play_from_the_first(visit):
    page = visit("notebooks/19_markets_over_time")
    chart = page.locator(".masc-chart").first
    chart.get_by_role("button", name="Play").click()
    page.wait_for_function("host => host.view.signal('now') === 3", arg=chart.element_handle())
    chart.get_by_role("button", name="Pause").click()
    assert 3 <= int(chart.locator("input").input_value()) < 60


def test_on_paper_a_page_is_light_and_its_figures_keep_to_their_places(visit):
    page = visit(PAGES[0], scheme="dark")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 690, "height": 980})  # A4, less its margins.
    page.evaluate(TWO_FRAMES)
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)"
    assert page.evaluate("document.documentElement.scrollWidth") <= 690
    assert page.locator("h1:visible").count() == 1
    assert page.locator(":is(.bd-sidenav, summary, .masc-show-alone):visible").count() == 0
    for figure in page.locator(".masc-figure").all():
        box = figure.bounding_box()
        caption = figure.locator("xpath=following::p[@class='masc-caption'][1]").bounding_box()
        assert box["y"] + box["height"] <= caption["y"]
        assert caption["y"] + caption["height"] - box["y"] < 980  # They fit on one sheet.
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"


def test_the_table_of_claims_holds_every_claim_and_links_to_it(visit):
    stored = [
        output.data[CLAIM]
        for path in sorted(ROOT.glob("notebooks/*.ipynb"))
        for cell in nbformat.read(path, as_version=4).cells
        for output in cell.get("outputs", [])
        if CLAIM in output.get("data", {})
    ]
    claims = {fields["key"]: Claim(**fields) for fields in stored}
    rows = visit("book/claims").locator(".masc-claims .masc-claim").all()
    assert len(rows) == len(stored) == len(claims) > 0
    for row in rows:
        page, anchor = row.locator("a").get_attribute("href").split("#")
        claim = claims.pop(anchor.removeprefix("claim-"))
        assert claim.ours in row.inner_text()
        assert row.locator(".masc-verdict").inner_text() == claim.verdict
        assert f'id="{anchor}"' in (ROOT / "_build/html/book" / page).read_text(encoding="utf-8")


def test_the_keyboard_filters_claims_by_verdict_with_no_script(browser, site):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((site / "book" / "claims.html").as_uri())
        shown = page.locator(".masc-claims .masc-verdict:visible")
        verdicts = shown.all_inner_texts()
        assert len(set(verdicts)) > 1
        page.locator(".masc-filter input").first.focus()
        for _ in set(verdicts):
            page.keyboard.press("ArrowRight")
            (verdict,) = set(shown.all_inner_texts())
            assert shown.count() == verdicts.count(verdict)
            chosen = page.locator(".masc-filter label:has(:checked)").inner_text()
            assert chosen.strip() == f"{verdict} ({shown.count()})"


def test_a_line_is_named_where_it_ends_and_shows_its_values_in_either_theme(visit):
    page = visit("notebooks/10_adult", width=1920, reduced_motion="reduce")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1920
    chart = page.locator(".masc-chart:has(.role-mark text:text-is('no market'))").first
    assert chart.locator(".role-legend").count() == 0
    chart.locator("[class*=masc_hover] path").nth(1).hover(force=True)  # The first is on the axis.
    assert "budget scale" in page.locator("#vg-tooltip-element.visible").inner_text()

    def ink(scheme):
        page.emulate_media(color_scheme=scheme)
        expect(page.locator("html")).to_have_attribute("data-theme", scheme)
        label = chart.locator(".role-axis-label text").first
        colour = label.evaluate("text => getComputedStyle(text).fill")
        return sum(map(int, colour.removeprefix("rgb(").removesuffix(")").split(",")))

    assert ink("light") < 250 < 550 < ink("dark")


def test_the_front_door_and_the_search_work_from_disk(visit):
    page = visit("index")
    page.wait_for_url(f"**/{PAGES[0]}.html")
    page = visit("search")
    page.goto(f"{page.url}?q=revenue")
    assert "evenue" in page.locator("#search-results li").first.inner_text()
    page.goto(page.url.replace("revenue", "Theorem+2"))
    assert "03_price_setter.html#box" in page.locator("#search-results a").first.get_attribute(
        "href"
    )
    page.goto(page.url.replace("Theorem+2", "Figure+7"))
    found = page.locator("#search-results a").first.get_attribute("href")
    assert found.endswith("claims.html#figure-7")
    field, glass = (page.locator(f"main .bd-search > {part}").first for part in ("input", "i"))
    indent = field.evaluate("field => parseFloat(getComputedStyle(field).paddingLeft)")
    assert (
        field.bounding_box()["x"] + indent
        >= glass.bounding_box()["x"] + glass.bounding_box()["width"]
    )
    visit("genindex")
