"""The page, in a real browser that has no network."""

import dataclasses
import io
import json
import shutil

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from dmrp_mpi import Network, generate, plot, simulate, solve
from dmrp_mpi.cli import main
from dmrp_mpi.engine.history import StopRecord, Walk
from dmrp_mpi.errors import StrategyError
from dmrp_mpi.protocol.algorithms import AlgNUM
from dmrp_mpi.study.pictures.page import story
from dmrp_mpi.study.pictures.plot import draw
from dmrp_mpi.study.pictures.style import FLEET

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the PATH"),
    pytest.mark.xdist_group("page"),
]

LINE = Network.from_positions([(x, 0) for x in range(5)], 1, ids=list("abcde"))


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser.new_context(viewport={"width": 1100, "height": 700}, offline=True)
        browser.close()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "walk.html"


@pytest.fixture
def show(browser, path):
    """Opens the page at `path`, which must then neither fail nor ask for anything else."""
    page, faults, requests = browser.new_page(), [], []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_page():
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert faults == []
    assert set(requests) == {path.as_uri()}


def run(capsys, path, *arguments):
    """The result of a command that draws the page."""
    main([*map(str, arguments), "--json", "--plot", str(path)])
    return json.loads(capsys.readouterr().out)


def step_of(page):
    return int(page.input_value("#slider"))


def answers(page):
    return [row.strip().split("\t") for row in page.locator("#answers tbody tr").all_inner_texts()]


def map_of(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return np.asarray(Image.open(io.BytesIO(page.locator("#view").screenshot())).convert("RGB"))


def pixels_of(page, colour):
    """The x and y, in the window, of the map's pixels that have this colour."""
    rows, columns = np.nonzero(
        (map_of(page) == np.rint(np.array(to_rgb(colour)) * 255)).all(axis=2)
    )
    corner = page.locator("#view").bounding_box()
    return np.column_stack([columns + corner["x"], rows + corner["y"]])


def every_stop(page, selector):
    """The texts of the matching elements, at each stop in turn."""
    return page.evaluate(
        """(selector) => Array.from({ length: +slider.max + 1 }, (_, step) => {
            slider.value = step;
            slider.dispatchEvent(new Event("input"));
            return [...document.querySelectorAll(selector)].map((each) => each.textContent);
        })""",
        selector,
    )


def test_a_stop_shows_what_happened_there(path, show):
    def stop(node, to, served=(), counts=(), truths=(), silent=(), lost=()):
        heard = {"counts": dict(counts), "true_counts": dict(counts) | dict(truths), "tables": {}}
        heard |= {"silent": list(silent), "lost": list(lost)}
        return StopRecord(mule=0, round=0, node=node, served=served, went_to=to, **heard)

    stops = [
        stop(0, 1, served=(1,), counts={1: 1}),
        stop(1, 2, (2,), {0: 0, 2: 2}, {2: 1}, [0], [("request", 0)] * 4 + [("serve", 2)]),
        stop(2, None, served=(3,), counts={1: 0, 3: 2**60 + 1}),
    ]
    draw(Walk(LINE, simulate(LINE, ack=True), lambda: iter(stops), None), path)
    page = show()
    assert answers(page) == [["b", "1", "chosen"]]
    page.keyboard.press("n")
    assert page.inner_text("#where") == "At b (index 1), first visit"
    assert page.inner_text("#served") == "c"
    assert answers(page) == [
        ["c", "2", "chosen; stale: truly 1; lost: serve"],
        ["a", "silent", "lost: request \N{MULTIPLICATION SIGN}4"],
    ]
    assert page.inner_text("#verdict") == (
        "Went to c, on a stale answer: it said 2, and the truth was 1. There it served 1 new."
    )
    page.keyboard.press("End")
    assert answers(page) == [["d", str(2**60 + 1)], ["b", "0"]]


def test_the_mouse_and_the_keys_step_and_play(path, show):
    plot("sparse", simulate("sparse", ack=True), path)
    page = show()
    for button, step in [("next", 1), ("next", 2), ("back", 1), ("last", 44), ("first", 0)]:
        page.click(f"#{button}")
        assert step_of(page) == step
    for key, step in [("ArrowLeft", 0), ("ArrowRight", 1), ("PageDown", 11), ("End", 44)]:
        page.keyboard.press(key)
        assert step_of(page) == step
    page.click("#slider")
    assert page.inner_text("#stop h2") == "Stop 22 of 44"
    page.keyboard.press("ArrowRight")
    assert step_of(page) == 23
    page.keyboard.press("Space")
    assert page.inner_text("#play") == "Pause"
    page.click("#play")
    assert page.inner_text("#play") == "Play"
    page.select_option("#speed", "200")
    page.click("#play")
    page.locator("#stop h2", has_text="Stop 44 of").wait_for()
    assert page.inner_text("#play") == "Play"


def test_the_map_zooms_and_pans(path, show):
    plot(LINE, simulate(LINE, ack=True), path)
    page = show()
    page.keyboard.press("ArrowRight")

    def newly_served():
        return pixels_of(page, "#00835f").mean(axis=0)

    start = newly_served()
    page.mouse.move(300, 200)
    page.mouse.down()
    page.mouse.move(340, 230)
    page.mouse.up()
    assert newly_served() == pytest.approx(start + np.array([40, 30]), abs=2)
    page.keyboard.press("Shift+ArrowLeft")
    page.mouse.wheel(0, -400 * np.log(2))
    page.locator("#ruler", has_text="0.2").wait_for()
    assert newly_served() == pytest.approx(2 * (start + np.array([120, 30])) - (340, 230), abs=3)
    page.keyboard.press("0")
    page.mouse.click(*newly_served())
    assert page.inner_text("#node h2") == "Node c (index 2)"
    assert page.locator("#neighbours .chip").all_inner_texts() == ["b", "d"]


def test_users_text_stays_text(path, show):
    ids = ["</script><b>x", "<img src=x>", "<!--", "$story ${x} \\u003c", "a&amp;b\u2028日本"]
    network = dataclasses.replace(LINE, ids=ids, name="</title><i>$&")
    draw(Walk(network, simulate(network, ack=True), None, "<u>no</u>"), path)
    page = show()
    assert page.title() == page.inner_text("h1") == "</title><i>$&: num with ACKs"
    assert page.inner_text("#failure") == "The run failed: <u>no</u>"
    assert every_stop(page, "#served .chip")[:4] == [[name] for name in ids[1:]]
    page.fill("#find", ids[0])
    page.keyboard.press("Enter")
    assert page.text_content("#node h2") == f"Node {ids[0]} (index 0)"
    assert page.locator("img, i, u").count() == 0


def test_a_page_says_what_it_leaves_out(path, show, capsys, monkeypatch):
    monkeypatch.setattr(story, "MOST_ANSWERS", 100)
    run(capsys, path, "sparse", "--ack")
    page = show()
    heard = [bool(rows) for rows in every_stop(page, "#answers tbody tr")]
    bare = [step for step, is_heard in enumerate(heard) if not is_heard]
    assert 0 < bare[0] < bare[-1] < 44
    assert f"The answers at stops {bare[0]} to {bare[-1]} are left out" in page.inner_text("#notes")

    monkeypatch.setattr(story, "MOST_NODES", 30)
    run(capsys, path, "sparse", "--ack")
    notes = show().inner_text("#notes")
    assert f"Only the first {len(every_stop(page, 'h2'))} stops are shown" in notes
    assert "of the 60 nodes are left out" in notes
    assert "The 150 edges are left out" in notes


def test_ten_thousand_nodes_are_shown_whole(path, show, capsys, tmp_path):
    field = tmp_path / "field.csv"
    assert main(["generate", "--nodes", "10000", "--degree", "10", "--out", str(field)]) == 0
    capsys.readouterr()
    result = run(capsys, path, field, "--ack")
    assert path.stat().st_size < 3_000_000
    page = show()
    page.keyboard.press("End")
    assert step_of(page) == result["moves"]
    assert "9,999 of 9,999 sensors" in page.inner_text("#stop")
    assert page.inner_text("#notes") == ""


def test_a_race_shows_each_stale_answer_and_its_replay_the_same(path, show, capsys, tmp_path):
    trace = tmp_path / "race.jsonl"
    result = run(capsys, path, "sparse", "--seed", 1, "--trace", trace)
    page = show()
    assert [ids[0] for ids in every_stop(page, "#where .chip")] == result["route_ids"]
    assert sum(map(len, every_stop(page, "#answers .stale"))) == result["stale_replies"] > 0
    rows = every_stop(page, "#answers tbody tr")
    assert sum(map(len, rows)) == result["messages"]["numbernodes"]
    run(capsys, path, "replay", trace)
    assert every_stop(show(), "#answers tbody tr") == rows


@pytest.mark.parametrize(("algorithm", "mules"), [("num", 2), ("scout", 1)])
def test_mules_on_a_bad_radio(path, show, capsys, algorithm, mules):
    radio = f"--mules {mules} --loss 0.4 --dead-share 0.1 --seed 1 --ack --speed 1 --energy cc2420"
    result = run(capsys, path, "sparse", "--algorithm", algorithm, *radio.split())
    page = show()
    served = [name for names in every_stop(page, "#served .chip") for name in names]
    assert sorted(map(int, served)) == sorted(
        {*range(1, 60)} - {*result["dead"], *result["unserved"]}
    )
    assert any("silent" in row and "dead" in row for rows in every_stop(page, "tr") for row in rows)
    assert all(len(pixels_of(page, colour)) for colour in FLEET[:mules])
    assert "dead" in page.inner_text("#legend")
    page.select_option("#colour", "energy")
    assert "energy used" in page.inner_text("#ramp")


def test_a_failed_run_opens_at_its_failure(path, show, capsys):
    assert main(["sparse", "--ack", "--max-moves", "3", "--plot", str(path)]) == 2
    page = show()
    assert "has not ended after 3 moves" in page.inner_text("#failure")
    assert page.inner_text("#stop h2") == "Stop 3 of 3"
    assert page.inner_text("#verdict") == "The run failed here."
    assert len(answers(page)) > 0


def test_a_fleets_failure_is_laid_on_the_mule_that_failed(path, show):
    class Fragile(AlgNUM):
        def choose(self, stop, counts):
            return -1 if stop.mule == 0 and stop.node == 1 else super().choose(stop, counts)

    with pytest.raises(StrategyError, match="mule 0"):
        simulate(LINE, algorithm=Fragile, mules=2, ack=True, plot=path)
    page = show()
    assert page.inner_text("#where") == "Mule 0, round 1, at b (index 1), first visit"
    assert page.inner_text("#verdict") == "The run failed here."
    assert ["This mule was here when the run failed."] in every_stop(page, "#verdict")


def test_measured_links_show_their_chances(path, show):
    quality = np.array([0.9, 0.8, 0.7, 0.6, 1, 1, 1, 1])
    network = dataclasses.replace(LINE, range=None, quality=quality)
    plot(network, solve(network), path)
    page = show()
    page.click("#served .chip")
    assert page.locator("#neighbours .link").all_inner_texts() == ["a 80% / 90%", "c 70% / 60%"]


def test_a_lone_base_has_a_page(path, show):
    network = generate(1, 1)
    plot(network, simulate(network), path)
    page = show()
    page.keyboard.press("Space")
    assert page.inner_text("#verdict") == "The walk ends."
    assert "Drawn from a result alone" in page.inner_text("#notes")
