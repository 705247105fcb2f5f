"""Every live figure at the ends of its handles: no mark at a false place, and no piled labels."""

import pytest
from hands import COLLISIONS, each_step, stored_figures

STORED = stored_figures()
# It runs in the page, since a trip to the browser for each of the positions would take minutes.
SWEEP = f"""async (figure) => {{
  const collisions = {COLLISIONS};
  const frame = () => new Promise(done => requestAnimationFrame(done));
  const start = structuredClone(figure.store.state), faults = [];
  const look = async (where) => {{
    await frame();
    const panels = [...figure.querySelectorAll(".masc-panel:not([hidden])")];
    for (const panel of panels.filter(each => each.dataset.strays !== "0"))
      faults.push(`${{where}}: a mark is off the axes of ${{panel.ariaLabel}}`);
    const price = figure.store.state.price ?? figure.store.outcome.asked;
    for (const handle of panels.flatMap(each => [...each.querySelectorAll("[data-handle=price]")]))
      if (price > 1e-9 && price < Infinity && Math.abs(handle.ariaValueNow / price - 1) > 0.02)
        faults.push(`${{where}}: the price ${{price}} is drawn at ${{handle.ariaValueNow}}`);
    for (const pair of collisions(figure)) faults.push(`${{where}}: ${{pair.join(" covers ")}}`);
  }};
  await look("untouched");
  for (const control of figure.querySelectorAll("[data-handle], input[type=range]")) {{
    if (!control.checkVisibility()) continue;
    for (const key of ["Home", "End"]) {{
      figure.store.set(structuredClone(start));
      await frame();
      if (control.matches("input")) {{
        control.value = key === "Home" ? control.min : control.max;
        control.dispatchEvent(new Event("input"));
      }} else control.dispatchEvent(new KeyboardEvent("keydown", {{key}}));
      await look(`${{control.dataset.handle ?? control.name}} at ${{key}}`);
    }}
  }}
  return faults;
}}"""


@pytest.mark.parametrize("name", STORED)
def test_at_the_ends_of_every_handle(show, name):
    page, figure = show(STORED[name])
    faults = []
    for width in (1280, 390, 320):
        page.set_viewport_size({"width": width, "height": 900})
        if figure.locator(".masc-page").count():
            figure.locator(".masc-steps button").first.click()
        else:
            figure.get_by_role("button", name="Reset").click()
        for step in each_step(figure):
            faults += [f"{width} px, step {step}, {fault}" for fault in figure.evaluate(SWEEP)]
    assert faults == []


def test_a_mark_beyond_an_axis_lengthens_it(show):
    _, figure = show(STORED["00_start-1"])
    figure.evaluate("figure => figure.store.set({price: 265})")
    for handle in figure.locator("[data-handle=price]").all():
        assert float(handle.get_attribute("aria-valuenow")) == 265
    assert "250" in figure.locator(".masc-revenue .tick").all_text_contents()


def test_arrow_keys_stop_at_the_peak(show):
    _, figure = show(STORED["00_start-1"])
    handle, prices = figure.locator(".masc-revenue [data-handle=price]"), []
    for _ in range(25):
        handle.press("ArrowLeft")
        prices.append(figure.evaluate("figure => figure.store.state.price"))
    assert prices.count(None) == 1


def test_the_two_areas_are_equal_at_the_peak(show):
    _, figure = show(STORED["03_price_setter-0"])
    figure.evaluate("figure => figure.store.set({price: null})")
    gained, lost = figure.locator(".masc-balance .masc-numbers b").all_text_contents()
    assert float(gained) == pytest.approx(float(lost), abs=0.011)
