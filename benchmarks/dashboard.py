"""`python -m benchmarks.dashboard`: from a key press on a slider to the redrawn picture, in Chromium."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks import models
from structx.io.toml_writer import dumps
from tests.browser import Visit, chromium, served

MOVES = 15
# Resolves two frames after the members' new data and the new numbers have arrived, by when both are painted.
WATCH = """(card) => {
  const source = [...Bokeh.documents[0].all_models].find((model) => model.name == "members")
  const data = source.data, root = card.getRootNode(), text = root.textContent
  let pressed
  addEventListener("keydown", () => { pressed = performance.now() }, {once: true, capture: true})
  window.redrawn = new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error("The page was not redrawn within 30 s.")), 30000)
    const poll = () => source.data === data || root.textContent == text ? requestAnimationFrame(poll)
      : requestAnimationFrame(() => requestAnimationFrame(() => resolve(performance.now() - pressed)))
    poll()
  })
}"""


def measure(browser, model, slider):
    with served("structx", "dashboard", model) as url:
        visit, times = Visit(browser, url), []
        for move in range(MOVES):
            visit.card("Largest displacement").evaluate(WATCH)
            visit.slider(slider).press("ArrowRight" if move < 9 else "ArrowLeft")
            times.append(visit.page.evaluate("window.redrawn"))
            visit.page.wait_for_timeout(300)
        visit.context.close()
    return median(times)


if __name__ == "__main__":
    tables = models.building(7, 7, 12)
    tables["materials"], tables["parameters"] = [tables["materials"][0] | {"E": "E"}], {"E": models.E}
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        (path := Path(folder) / "frame.toml").write_text(dumps(tables))
        rows = {"jib crane": ("jib_crane", "L"), f"space frame of {len(tables['elements']):,} members": (path, "E")}
        for name, (model, slider) in rows.items():
            print(f"{name}: median {measure(browser, model, slider):.0f} ms over {MOVES} moves")
