"""What a user does on the page, and the places where its results appear."""

import base64

from playwright.sync_api import expect

import solideos as eos
from support import COLD, synthetic

DROP = """([name, content]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))],
    name)); document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true,
    cancelable: true}));
}"""
CELLS = "P (kbar)\tV (A3)\n" + "\n".join(
    f"{10 * P:.6f}\t{V:.6f}"
    for P, V in zip(*(synthetic(eos.model("bm3", **COLD))[k] for k in "PV"), strict=True)
)


def drop(page, name, content):
    page.evaluate(DROP, [name, base64.b64encode(content).decode()])


def field(page, name):
    return page.locator(f"form:not([hidden]) [name={name}]")


def enter(page, name, text):
    field(page, name).fill(text)
    field(page, name).press("Enter")


def result(page, name):
    return page.locator("#parameters tr", has=page.get_by_text(name, exact=True)).locator("strong")


def error(page, name):
    return page.locator(f"form:not([hidden]) .error[data-for={name}]")


def pasted(page):
    page.get_by_role("link", name="Fit").click()
    field(page, "pasted").fill(CELLS)
    expect(result(page, "K0")).to_contain_text("16")


def tab(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.locator(f"#job-{name.lower()}")).to_be_visible()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def settled(page):
    """Wait until the Fit tab has its answers."""
    expect(page.locator("#status")).not_to_have_text("Working…")


def printed(page, place, kind="command"):
    return page.locator(f"{place} [data-show={kind}]").text_content()


def as_table(data, headers, factors=None):
    """A dataset as pasted cells. `headers` says which columns to take, and what to call them."""
    columns = [data[name] * (factors or {}).get(name, 1) for name in headers]
    rows = ("\t".join(f"{x:.6f}" for x in row) for row in zip(*columns, strict=True))
    return "\n".join(["\t".join(headers.values()), *rows])
