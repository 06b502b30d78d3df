import pandas as pd
import pytest

from dpfl._confidential import align_values
from dpfl._labels import match_names

NAMES = ["Ash", "ash", "Fir Hill", "007", "1.1", "1.10", "Ryde", "Ryde", "1", "", "-0.50"]


@pytest.mark.parametrize(
    "labels, expected",
    [
        (["Ash", "ash", "1.1", "1.10"], [0, 1, 4, 5]),
        ([" FIR\xa0 hill", 7, 7.0, "+7,0", "-.5"], [2, 3, 3, 3, 10]),
        (["ASH", "1.100", "Ryde", "1,000", "", None, float("nan"), "Elm"], [-1] * 8),
    ],
    ids=["exact", "normal form", "ambiguous or unknown"],
)
def test_labels_match_exactly_or_by_unique_normal_form(labels, expected):
    assert match_names(labels, NAMES).tolist() == expected


@pytest.mark.parametrize(
    "values",
    [
        [5, 0, 2],
        {0: 2, "3": 5},
        pd.Series([5, 0, 2]),
        pd.Series([5, 0, 2], index=[4, 8, 9]),
        pd.Series([2, 5], index=["0", "3"]),
        pd.Series([2, 5], index=pd.Index([0, 3], name="ward")),
    ],
)
def test_values_are_aligned_by_position_or_by_name(values):
    assert align_values(values, ["3", "1", "0"], 3, "prior").tolist() == [5, 0, 2]


@pytest.mark.parametrize(
    "values",
    [
        pd.Series([5, 0, 2]),
        pd.Series([5, 0, 2], index=[1, 2, 0]),
        pd.Series([5, 0, 2], index=[4, 8, 9], name="size"),
        {"9": 1},
        {"1": 1, "01": 2},
        {5, 0, 2},
    ],
)
def test_ambiguous_labels_are_rejected(values):
    with pytest.raises(ValueError, match="prior"):
        align_values(values, ["2", "0", "1"], 3, "prior")
