"""Four weeks from Monday 1 February 2027, and rows to put in them."""

from tests.builders import edited, one_product

KEY = ("Central", "retail")
WEEKS = edited(
    one_product(betas=[1], demand=[100] * 4, setup_cost=0),
    "periods",
    start=["2027-02-01", "2027-02-08", "2027-02-15", "2027-02-22"],
)


def orders_due(*dues, **cells):
    return [{"order": f"O{n}", "product": "Slate", "m2": 100, "due": due} | cells for n, due in enumerate(dues, 1)]


def forecast(m2_by_period, order_class="retail"):
    key = {"product": "Slate", "location": "Central", "order_class": order_class}
    return [key | {"period": period, "demand_m2": m2} for period, m2 in m2_by_period.items()]
