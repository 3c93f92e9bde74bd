"""Records what a release's page makes of each of its addresses. See make_released.py."""

import json
import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

ENDED = "#status[data-state=done], #status[data-state=failed]"
COPY = "() => (document.getElementById('copy-link').click(), location.search.slice(1))"
# Reading or measuring a saved model only leads up to the order for the curve.
WATCH_ORDERS = f"""
window.orders = new Map();
const send = window.fetch;
window.fetch = (url, options) => {{
  const order = /_dash-update/.test(url) && JSON.parse(options.body).inputs[0]?.value;
  if (order?.ticket && 'query' in order
      && !orders.has(order.ticket) && !/kind=(read|size)/.test(order.query))
    orders.set(order.ticket, {{ ordered: order.query, address: ({COPY})() }});
  return send(url, options);
}};"""


def record_links(url, keys, release):
    lines = Path(__file__).with_name(release.links).read_text("utf-8").splitlines()
    links = [line.format(**keys).lstrip("?") for line in lines if line and line[0] != "#"]
    with sync_playwright() as playwright:
        flags = ["--disable-3d-apis", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page()
        page.set_default_timeout(300_000)
        page.add_init_script(WATCH_ORDERS)
        rows = [json.dumps(_follow(page, url, link)) for link in links]
    (release.folder / "links.json").write_text("[\n" + ",\n".join(rows) + "\n]\n")


def _follow(page, url, link):
    """`address` is what Copy link gives in the end; for an example that plays, at the start."""
    page.goto(f"{url}?{link}")
    failed = "document.querySelector('#status[data-state=failed]')"
    page.wait_for_function(f"() => orders.size || {failed}")
    ended = page.wait_for_function(
        f"() => orders.size > 1 ? 'done' : document.querySelector('{ENDED}')?.dataset.state"
    )
    first, *later = page.evaluate("[...orders.values()]") or [{"ordered": None}]
    address = first["address"] if later else page.evaluate(COPY)
    row = {"link": link, "ordered": first["ordered"], "address": address}
    print(row, flush=True)
    page.evaluate("document.getElementById('cancel').click()")  # frees the workers
    return row | {"state": ended.json_value()}
