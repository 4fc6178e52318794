"""Uploads on the Data page, in a real browser."""

from planner.inputs.workbook.write import workbook_bytes
from tests.browser.data_page import DataPage
from tests.builders import one_product

DEMAND = [100, 200, 300, 400]


def test_data_with_errors_loads_and_is_mended_in_the_grid(app, tmp_path):
    page = DataPage(app, tmp_path)
    page.upload("spring.xlsx", workbook_bytes(one_product(demand=DEMAND)))
    header = "Forecast\nproduct;location;order class;Week 1;Week 2\n"
    page.upload("demand.csv", f"{header}Slte;Central;retail;50;\nSlate;Central;retail;;1,200\n".encode())
    page.until("demand, row 3, product: no product 'Slte'; did you mean 'Slate'?")
    page.until("demand, row 4, Week 2: '1,200' is ambiguous")

    page.select(1, 5)
    page.type("1200")
    page.until("1 error, listed below")
    page.select(0, 1)
    page.paste("Slate")
    page.until("is ready to plan")
    page.expect_demand([50, 1200])

    page.upload("broken.xlsx", b"PK\x03\x04 and no more")
    page.until("Nothing was loaded. 'broken.xlsx' is damaged")
    page.expect_demand([50, 1200])
