"""The page, as Chromium shows it."""

import json
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def opened(browser, cli, tmp_path, monkeypatch):
    """Opens a model's report. A console error or a request for anything else fails the test."""
    monkeypatch.setattr("archrel.plugins.whatif.report_section.SAMPLES", 64)
    report, trouble, pages = tmp_path / "review.html", [], []

    def open_report(model, width=1280, **options):
        assert cli("report", model, "-o", report).code in (0, 1)
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        pages.append(page)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("request", lambda request: request.url == report.as_uri() or trouble.append(request.url))
        page.goto(report.as_uri())
        return page

    yield open_report
    for page in pages:
        page.close()
    assert trouble == []


def unfolded_width(page):
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    return page.evaluate("document.documentElement.scrollWidth")


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.arch")), ids=lambda path: path.stem)
def test_an_example_has_the_figures_of_analyze_and_fits_a_phone(opened, cli, example):
    page, result = opened(example, width=390), cli("analyze", example, "--json").json
    shown = page.eval_on_selector_all("[data-figure]", "all => all.map(e => [e.dataset.figure, e.dataset.value])")
    assert {'["success"]', '["availability"]', '["reliability"]'} < {path for path, _ in shown}
    for path, value in shown:
        assert float(value) == reduce(getitem, json.loads(path), result), path
    assert unfolded_width(page) == 390


def test_the_verdict_fits_one_screen_and_needs_no_script(opened):
    page = opened(EXAMPLES / "shop.arch", java_script_enabled=False)
    box = page.locator("section").first.bounding_box()
    assert box["y"] + box["height"] <= 800
    assert page.locator(".card b").all_inner_texts() == ["99.9544%", "99.9718%", "99.9615%", "1,080/s"]
    page.get_by_text("The figures of each element").click()
    assert page.locator("[data-elements]").is_visible()


def test_a_table_sorts_by_value_and_not_by_text(opened):
    table = opened(EXAMPLES / "shop.arch").locator("table", has_text="Requests it allows")
    for expected in (["399.9/s", "2,700/s", "9,998/s"], ["9,998/s", "2,700/s", "399.9/s"]):
        table.get_by_role("button", name="Capacity").click()
        assert table.locator("td:nth-child(2)").all_inner_texts() == expected


def test_choosing_a_part_shows_its_figures(opened):
    page = opened(EXAMPLES / "shop.arch")
    page.locator('[data-element="catalog"]').first.click()
    assert {"catalog", "2,700/s", "2.5"} <= set(page.locator("#chosen").inner_text().split())
    page.keyboard.press("Escape")
    assert page.locator("#chosen").is_hidden()


def test_awkward_names_stay_text(opened, awkward, awkward_names):
    page = opened(awkward, width=390)
    assert page.title() == "</title><b>x: design review"
    assert page.locator("img, h1 b, td i").count() == 0
    assert sorted(page.locator("[data-elements] td:first-child").all_text_contents()) == sorted(awkward_names)
    drawn = page.eval_on_selector_all("[data-element]", "all => all.map(e => e.dataset.element)")
    assert set(drawn) == set(awkward_names)
    assert page.locator("pre").text_content() == Path(awkward).read_text()
    page.locator('[data-element="a|b"]').first.click()
    assert "<i>it</i> | 0" in page.locator("#chosen").inner_text()
    assert unfolded_width(page) == 390


def test_print_is_light_and_unfolded_even_from_a_dark_screen(opened):
    page = opened(EXAMPLES / "shop.arch", color_scheme="dark")
    paper = "getComputedStyle(document.body).backgroundColor"
    assert page.evaluate(paper) != "rgb(255, 255, 255)"
    page.emulate_media(media="print")
    assert page.evaluate(paper) == "rgb(255, 255, 255)"
    assert page.evaluate("document.querySelector('pre').checkVisibility()")


def marked(page, mark):
    return sorted(page.eval_on_selector_all(f".map g.{mark}:visible", "all => all.map(e => e.dataset.element)"))


def loss(page):
    terms, values = (page.locator(f"#chosen .loss {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(terms, values, strict=True))


def call_tree(arch_file, size):
    lines = [f"component service-{at} {{ availability = 99.99% }}" for at in range(size)]
    for at in range(size):
        calls = "".join(f", call c{one} {{ p = 0.3 }}" for one in range(4 * at + 1, min(4 * at + 5, size)))
        lines.append(
            f"call-return c{at} {{ caller = service-{at}{calls} }}"
            if calls
            else f"sequential c{at} {{ members = [service-{at}] }}"
        )
    return arch_file("\n".join(lines))


def test_choosing_a_host_or_hazard_by_keyboard_marks_what_it_takes_down(opened):
    page = opened(EXAMPLES / "failover.arch")
    page.locator('.map [data-element="east"]:visible').press("Enter")
    assert marked(page, "down") == ["db-east", "web-east"]
    assert loss(page)["Flows that survive"] == "visit (after a failover)"
    page.locator(".choices li", has_text="bad-release").press("Space")
    assert marked(page, "down") == ["web-east", "web-west"]
    assert (loss(page)["Flows down"], loss(page)["Flows that survive"]) == ("visit", "none")
    page.keyboard.press("Escape")
    assert marked(page, "down") == []


def test_the_list_chooses_a_part_and_a_brown_out_takes_nothing_down(opened):
    page = opened(EXAMPLES / "kubernetes.arch")
    page.select_option("#lose", "cart")
    assert (loss(page)["Flows down"], loss(page)["Flows that survive"]) == ("buy (10.0% of requests)", "browse")
    page.select_option("#lose", "bad-canary")
    assert (marked(page, "down"), marked(page, "affected")) == ([], ["cart"])


def test_the_map_and_the_losses_read_without_a_script(opened):
    page = opened(EXAMPLES / "kubernetes.arch", java_script_enabled=False)
    assert sorted(page.locator(".map .dg-part .dg-name:visible").all_text_contents()) == ["cart", "db", "redis", "web"]
    assert page.locator(".map .dg-dashed:visible").count() == 1
    page.get_by_text("What each loss takes down").click()
    row = page.locator('[data-losses] tr:has(td:first-child:text-is("redis")) td')
    assert row.all_inner_texts()[2:5] == ["nothing else", "none", "browse and buy"]


@pytest.mark.parametrize("size", [13, 100])
def test_a_map_fits_a_phone_with_every_service_once_and_legible(opened, arch_file, size):
    page = opened(call_tree(arch_file, size), width=400)
    assert unfolded_width(page) == 400
    assert marked(page, "dg-part") == sorted(f"service-{at}" for at in range(size))
    assert page.eval_on_selector_all(".map .scroll", "all => all.every(e => e.scrollWidth <= e.clientWidth)")
    assert min(page.eval_on_selector_all(".map svg:visible", "all => all.map(e => 13 * e.getScreenCTM().a)")) >= 9


def test_a_group_opens_its_own_map_and_shows_a_loss_inside_it(opened, arch_file):
    page = opened(call_tree(arch_file, 100))
    assert marked(page, "dg-part") == []
    page.locator(".map a:visible", has_text="service-0").press("Enter")
    page.locator('.map [data-element="service-5"]:visible').click()
    assert marked(page, "down") == ["service-5"]
    assert page.locator(".map a:visible .affected .dg-name").all_text_contents() == ["service-0"]


def test_awkward_names_can_be_chosen_and_stay_text(opened, awkward, awkward_names):
    page = opened(awkward)
    page.select_option("#lose", label=awkward_names[0])
    assert page.locator("#chosen h3").text_content() == awkward_names[0]
    assert marked(page, "down") == sorted(awkward_names[1:-1])
    assert all(name in loss(page)["Takes down"] for name in awkward_names[1:-1])
    assert page.locator("img").count() == 0
