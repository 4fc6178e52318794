import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner.data.problems import InputError
from planner.examples.sample import sample
from planner.inputs.learn.records import read_sorting_records, usual_labels
from planner.inputs.learn.splits import learn_splits
from planner.paths import shipped
from tests.builders import changed, one_product
from tests.learn.invented_records import sorting_records

HEADER = "lot,product,line,quality,tone,gage,m2\n"
TWO_LOTS = HEADER + (
    "1,Slate,Kiln 1,first,A,5,300\n1,Slate,Kiln 1,first,A,6,200\n1,Slate,Kiln 1,First,a,5.0,500\n"
    "1,Slate,Kiln 1,second,,,250\n1,Slate,Kiln 1,scrap,,,99\n"
    "2,Slate,Kiln 1,first,A,5,200\n2,Slate,Kiln 1,first,B,5,300\n2,Slate,Kiln 1,second,A,5,250\n"
)


def learn(data, records, **options):
    csv = records if isinstance(records, str) else pd.concat(records).to_csv(index=False)
    return learn_splits(data, read_sorting_records(csv.encode(), data)[0], **options)


def company():
    """Slate and Sand are Floor and run on both kilns. Mint is Wall."""
    routing = {"cost_per_m2": 2, "m2_per_hour": 100, "beta_1": 0.4, "beta_2": 0.3, "beta_3": 0.2, "beta_4": 0.1}
    families = {"Slate": "Floor", "Sand": "Floor", "Mint": "Wall"}
    return changed(
        one_product(),
        products=[{"product": product, "family": family} for product, family in families.items()],
        lines=[{"line": line, "plant": "North", "capacity_hours": 168} for line in ("Kiln 1", "Kiln 2")],
        routings=[{"product": p, "line": line, **routing} for p in families for line in ("Kiln 1", "Kiln 2")],
    )


def test_two_lots_worked_on_paper():
    learned = learn(one_product(), TWO_LOTS, min_lots=2)
    (row,) = learned.routings.itertuples()
    assert (row.beta_1, row.beta_2) == approx((0.7, 0.3))  # 0.8/0.2 and 0.6/0.4
    assert row.spread == learned.spread == approx(0.02**0.5)
    assert row.first_quality_share == approx(1500 / 2000)  # scrap is loss, and not a quality
    assert (row.basis, row.lots) == ("own lots", 2)


@pytest.mark.parametrize(
    ("betas", "quality", "spread"),
    [((0.7, 0.2, 0.1), 0.9, 0.06), ((0.8, 0.2), 0.75, 0.02), ((0.5, 0.3, 0.15, 0.05), 0.95, 0.03)],
)
def test_known_shares_are_recovered(betas, quality, spread):
    records = sorting_records(np.random.default_rng(0), "Slate", "Kiln 1", 300, betas, quality, spread)
    learned = learn(one_product(), [records])
    applied = learned.apply()
    assert applied.routings["Slate", "Kiln 1"].shares == approx(betas, abs=0.01)
    assert applied.first_quality["Slate"] == approx(quality, abs=0.005)
    assert learned.spread == approx(spread, rel=0.12)


def test_few_lots_fall_back_on_the_family_and_none_leave_the_data_alone():
    draw, data = np.random.default_rng(0), company()
    learned = learn(
        data,
        [
            sorting_records(draw, "Slate", "Kiln 1", 40, (0.8, 0.2), spread=0.01),
            sorting_records(draw, "Sand", "Kiln 1", 2, (0.6, 0.4), spread=0.01),
            sorting_records(draw, "Sand", "Kiln 2", 1, (0.6, 0.4), spread=0.01),
            sorting_records(draw, "Mint", "Kiln 1", 4, (0.6, 0.4)),
        ],
    )
    assert learned.routings[["own_lots", "basis", "lots"]].to_numpy().tolist() == [
        [40, "own lots", 40],
        [0, "family on all lines", 43],
        [2, "family on this line", 42],
        [1, "family on all lines", 43],
        [4, "too few lots", 0],
        [0, "too few lots", 0],
    ]
    assert learned.spread == approx(0.01, rel=0.3)
    applied = learned.apply()
    assert applied.routings["Sand", "Kiln 1"].shares == approx((0.79, 0.21), abs=0.005)
    assert applied.routings["Mint", "Kiln 1"] == data.routings["Mint", "Kiln 1"]
    assert applied.first_quality == approx({"Slate": 0.9, "Sand": 0.9, "Mint": 1}, abs=0.01)


def test_only_what_is_asked_for_is_applied():
    data = one_product()
    learned = learn(data, TWO_LOTS, min_lots=2)
    assert learned.apply(betas=False).routings == data.routings
    assert learned.apply(first_quality=False).first_quality == data.first_quality
    assert learn(data, TWO_LOTS).apply().fingerprint == data.fingerprint == one_product().fingerprint


def test_a_stray_tone_makes_no_sub_lot_of_its_own():
    learned = learn(one_product(), TWO_LOTS + "2,Slate,Kiln 1,first,Z,5,5\n", min_lots=2)
    assert learned.apply().routings["Slate", "Kiln 1"].shares == approx((0.697, 0.303))


def test_a_lot_with_no_first_quality_lowers_that_share_and_leaves_beta_alone():
    (row,) = learn(one_product(), TWO_LOTS + "3,Slate,Kiln 1,second,,,1000\n", min_lots=2).routings.itertuples()
    assert (row.first_quality_share, row.beta_1) == approx((0.5, 0.7))


def test_quality_labels():
    first, scrap = ["1", "1.0", "1ª", "A", "Prima scelta", "Q1", "first.", "primera"], ["Rotura", "scarto"]
    others = ["2", "10", "B", "commercial", "II"]
    assert usual_labels(pd.DataFrame({"quality": first + scrap + others})) == (first, scrap)
    own = TWO_LOTS.replace("first", "gold").replace("First", "gold")
    with pytest.raises(InputError, match="'gold', 'scrap', 'second'; say which"):
        learn(one_product(), own)
    assert learn(one_product(), own, first=["gold"], min_lots=2).routings["beta_1"].tolist() == [0.7]


def test_first_quality_without_a_tone_gets_a_warning():
    _, (warning,) = read_sorting_records((TWO_LOTS + "2,Slate,Kiln 1,first,,5,50\n").encode(), one_product())
    assert (warning.severity, warning.row, warning.column) == ("warning", 10, "tone")


def test_a_spanish_export_reads_as_the_clean_file_does():
    clean = TWO_LOTS.replace("250", "250.5")
    rows = clean.removeprefix(HEADER).replace(",", ";").replace(".", ",").replace("Slate", " SLATE")
    messy = "Clasificación 2026\n\nLote;Artículo;Horno;Calidad;Tono;Calibre;m²\n" + rows + "9;Old;Kiln 1;1;A;5;10\n"
    records, remarks = read_sorting_records(messy.encode("cp1252"), one_product())
    expected = learn(one_product(), clean, min_lots=2).routings
    pd.testing.assert_frame_equal(learn_splits(one_product(), records, min_lots=2).routings, expected)
    assert [(remark.row, "no product 'Old'" in remark.message) for remark in remarks] == [(12, True)]


@pytest.mark.parametrize(
    ("csv", "message"),
    [
        ("lot,product,line,quality,m2\n1,Slate,Kiln 1,first,300\n", "column tone: the column is missing"),
        (HEADER + "1,Slate,Kiln 1,first,A,5,much\n", "row 2, column m2: 'much' is not a number"),
        (HEADER + "1,Slte,Kiln 1,first,A,5,300\n", "No row can be used.*did you mean 'Slate'"),
        (HEADER, "No row can be used"),
    ],
)
def test_records_that_cannot_be_used_are_refused(csv, message):
    with pytest.raises(InputError, match=message):
        learn(one_product(), csv)


def test_the_example_fits_the_sample():
    records, remarks = read_sorting_records(shipped("sample_data") / "records" / "sorting_records.csv", sample())
    learned = learn_splits(sample(), records)
    assert remarks == []
    assert set(learned.routings["basis"]) == {"own lots", "family on this line"}
    assert learned.spread == approx(np.mean([r.beta_spread for r in sample().routings.values()]), abs=0.01)


def test_each_routing_is_given_its_own_spread():
    draw, spreads = np.random.default_rng(0), {"Kiln 1": 0.03, "Kiln 2": 0.08}
    records = [sorting_records(draw, "Slate", line, 200, (0.7, 0.3), spread=spread) for line, spread in spreads.items()]
    learned = learn(company(), records)
    routings = learned.apply().routings
    assert [routings["Slate", line].beta_spread for line in spreads] == approx(list(spreads.values()), rel=0.15)
    assert routings["Mint", "Kiln 1"].beta_spread == 0
    assert not learned.apply(betas=False).has_spread
