"""Invented records with known shares. `python -m tests.learn.invented_records` rewrites the shipped examples."""

import numpy as np
import pandas as pd

from planner.examples.sample import sample
from planner.paths import shipped


def sorting_records(draw, product, line, lots, betas, first_quality=0.9, spread=0.05):
    """Lots split around `betas`, under tones and gages that are named anew for each lot."""
    concentration = betas[0] * (1 - betas[0]) / spread**2 - 1
    rows = []
    for number in range(lots):
        lot = {"lot": f"{number:04}", "product": product, "line": line}
        m2 = draw.uniform(4_000, 24_000)
        first = m2 * min(1, draw.normal(first_quality, 0.015))
        labels = draw.permutation([(tone, gage) for tone in "ABCD" for gage in "56"])
        for share, (tone, gage) in zip(draw.dirichlet(np.multiply(betas, concentration)), labels, strict=False):
            rows.append({**lot, "quality": "first", "tone": str(tone), "gage": str(gage), "m2": first * share})
        rows.append({**lot, "quality": "second", "m2": m2 - first})
        rows.append({**lot, "quality": "scrap", "m2": m2 * draw.uniform(0.02, 0.05)})
    return pd.DataFrame(rows).round(1)


def order_lines(draw, product, count, sizes, shares):
    """About `count` orders around the average `sizes`, which hold `shares` of the m²."""
    odds = np.divide(shares, sizes) / np.divide(shares, sizes).sum()
    m2 = [size * draw.lognormal(-0.02, 0.2, round(count * odd)) for size, odd in zip(sizes, odds, strict=True)]
    return pd.DataFrame({"product": product, "m2": np.concatenate(m2).round(1)})


def write_examples():
    data, draw, folder = sample(), np.random.default_rng(1), shipped("sample_data") / "records"
    quality = dict(data.tables["products"][["product", "first_quality_share"]].to_numpy())
    sorted_lots = []
    for (product, line), lots in zip(
        data.routings, (24, 9, 22, 3, 18, 12, 16, 14, 20, 7, 11, 2, 26, 17, 15, 10), strict=True
    ):
        (main, *others), spread = data.routings[product, line].shares, data.routings[product, line].beta_spread
        drift = draw.uniform(-0.04, 0.07)  # the kilns do not quite do what the workbook says
        betas = [main + drift, *(share * (1 - drift / (1 - main)) for share in others)]
        sorted_lots.append(sorting_records(draw, product, line, lots, betas, quality[product] - 0.01, spread))
    records = pd.concat(sorted_lots)
    lot = records.groupby(["product", "line", "lot"], sort=False).ngroup()
    records["lot"] = [f"L{2001 + number}" for number in draw.permutation(lot.max() + 1)[lot]]
    records.sort_values("lot", kind="stable").to_csv(folder / "sorting_records.csv", index=False)

    forecast = data.tables["demand"].pivot_table("demand_m2", "product", "order_class", "sum", fill_value=0)
    past = []
    for product in data.products:
        sizes = [data.order_size(product, name) * draw.uniform(0.9, 1.1) for name in data.order_classes]
        m2 = forecast.loc[product, list(data.order_classes)].to_numpy()
        past.append(order_lines(draw, product, 2 * (m2 / sizes).sum(), sizes, m2))  # two horizons of history
    pd.concat(past).sample(frac=1, random_state=draw).to_csv(folder / "order_lines.csv", index=False)

    customers = {
        "retail": ("Baños Lumbre", "Casa Tejar", "Reformas Olmo", "Studio Argilla"),
        "trade": ("Almacenes Brezo", "Edil Corbezzolo", "Suministros Jara"),
        "project": ("Hotel Mar de Sal", "Residencial Los Almeces", "Clínica Albor", "Torre Azahar"),
    }
    orders, volume = [], forecast.sum(axis=1)
    for number in range(320):
        product = draw.choice(volume.index, p=volume / volume.sum())
        name = draw.choice(data.order_classes, p=(0.15, 0.35, 0.5))
        m2 = round(data.order_size(product, name) * draw.lognormal(0.45, 0.8))
        orders.append((f"SO-{4101 + number}", draw.choice(customers[name]), product, m2, draw.choice(data.periods)))
    columns = ["order", "customer", "product", "m2", "period"]
    pd.DataFrame(orders, columns=columns).to_csv(folder / "order_book.csv", index=False)


if __name__ == "__main__":
    write_examples()
