import pytest

from streament._utils.plates import plate_of, well_of


@pytest.mark.parametrize(
    ("name", "place"),
    [("A1", (0, 0)), ("h12", (7, 11)), ("Well_B07 (pA)", (1, 6)), ("ch3", None), ("IN 0", None)],
)
def test_wells_are_found_in_names(name, place):
    assert well_of(name) == place


def test_named_wells_lie_on_the_smallest_standard_plate():
    assert plate_of(["G2", "A11"]) == (8, 12, [(6, 1), (0, 10)], True)


def test_other_channels_fill_a_grid_in_order():
    plate = plate_of([f"ch{number}" for number in range(96)])
    assert (plate.rows, plate.columns, plate.places[13], plate.has_wells) == (8, 12, (1, 1), False)
    assert not plate_of(["A1 current", "A1 voltage"]).has_wells
