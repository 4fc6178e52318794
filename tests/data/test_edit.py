from planner.inputs.draft import Draft
from planner.inputs.edit import apply_edits, table_as_text
from tests.builders import one_product


def test_a_row_that_is_pasted_over_a_product_does_not_take_over_its_demand():
    draft = Draft.of(one_product())
    before = table_as_text(draft, "products")
    edited, renamings = apply_edits(draft, "products", before, before.assign(product="Marble", family="Wall"))
    assert (renamings, edited.tables["demand"]["product"].tolist(), edited.data) == ([], ["Slate"], None)
