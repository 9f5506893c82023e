from datetime import timedelta

from playwright.sync_api import expect

from tests.building import PASSWORD
from tests.calibration.quality.sample_files import speeds, standard_of


def test_from_a_failed_check_to_a_withdrawn_certificate_and_a_customer_who_knows(world, visit):
    earlier = world.today - timedelta(10)
    harmed = world.issued(speeds({"60": "60.0"}, conformity={"rule": "simple", "limit": "1"}), day=earlier)
    harmless = world.submitted(speeds({"300": "300.0"}), day=earlier)
    page = visit(world.quality, standard_of(harmed, "speed").get_absolute_url())

    page.get_by_role("link", name="Record a check").click()
    for label, figure in {"Known value": "300", "Measured value": "300.65", "Limit of the difference": "0.6"}.items():
        page.get_by_label(label).fill(figure)
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Found out of tolerance").first.click()
    expect(page.get_by_label("Error found, absolute")).to_have_value("0.65")
    page.get_by_label("What was found").fill("期间核查不合格")
    page.get_by_role("button", name="Save").click()

    expect(page.get_by_role("row", name=harmless.number)).to_contain_text("Stays within U")
    expect(page.get_by_role("row", name=harmed.number)).to_contain_text("A verdict changes")
    page.get_by_role("link", name="Let the unaffected results stand").click()
    page.get_by_label("Reason").fill("变化小于 U")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("row", name=harmless.number)).to_contain_text("The results stand")

    page.get_by_role("link", name=harmed.number).click()
    cells = page.locator(".comparison tbody td")  # 100 · 0.65 / 59.35 = 1.095
    expect(cells).to_contain_text(["60", "60.0 → 59.35", "0.0", "1.2", "Pass", "1.1", "1.2", "Fail", "1.10"])
    page.get_by_label("Decision").select_option("withdraw")
    page.get_by_label("Reason").fill("判定改变")
    page.get_by_role("button", name="Record the decision").click()
    page.get_by_role("link", name="Withdraw the certificate").click()
    page.fill("[name=reason]", "标准器超差")
    page.fill("[name=password]", PASSWORD)
    with page.expect_navigation():
        page.press("[name=password]", "Enter")

    page.goto("/")
    page.locator("#unsettled a").click()
    expect(page.get_by_role("row", name=harmed.number)).to_contain_text("Withdrawn")
    page.get_by_role("button", name="Notify the customers concerned").click()
    expect(page.get_by_text("Notices sent: 1.")).to_be_visible()
    page.goto("/")
    expect(page.locator("#unsettled")).to_have_count(0)
    expect(visit(world.client).get_by_text("was later found out of tolerance")).to_contain_text(
        harmed.certificate_number
    )
