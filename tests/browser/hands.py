"""What people do in the browser."""

from playwright.sync_api import expect

from tests.building import PASSWORD, plausible


def cell(page, address):
    return page.locator(f'[id="{address}"]')


def until_saved(page):
    expect(page.locator("#saving")).to_have_text("All saved")


def type_into(page, address, text):
    box = cell(page, address)
    if box.evaluate("one => one.tagName") == "SELECT":
        box.select_option(text)
    else:
        box.fill(text)
        box.press("Tab")


def paste(page, address, rows):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    cell(page, address).click()
    page.evaluate("text => navigator.clipboard.writeText(text)", "".join("\t".join(row) + "\r\n" for row in rows))
    page.keyboard.press("ControlOrMeta+V")


def fill_in_conditions(page, sheet):
    fields = {f"field.{one.key}": one for one in sheet.fields}
    fields |= {f"{item}.field.{one.key}": one for item in sheet.items for one in item.method.fields}
    for address, field in fields.items():
        if field.required:
            type_into(page, address, plausible(field))


def submit(page):
    page.get_by_role("link", name="Submit").first.click()
    button = page.get_by_role("button", name="Submit")
    button.wait_for()
    for reason in page.get_by_placeholder("Reason").all():
        reason.fill("客户要求")
    button.click()
    expect(page.locator("h1 .badge")).to_have_text("Submitted")


def sign(page, button):
    page.get_by_label("Your password").fill(PASSWORD)
    for warning in page.locator("[name=acknowledged]").all():
        warning.check()
    with page.expect_navigation():
        page.get_by_role("button", name=button, exact=True).click()


def download(page, link):
    with page.expect_download() as started:
        link.click(timeout=90_000)
    return started.value.path().read_bytes()


def certificate_of(page):
    """Signs in one step, and waits on the page until the worker has made the file."""
    sign(page, "Verify and approve")
    return download(page, page.get_by_role("link", name="Certificate (PDF)"))
