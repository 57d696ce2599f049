import pytest

import levyx as lx
from levyx.datasets.files import SAMPLES


def test_every_installed_file_has_a_name_and_a_loader():
    assert set(lx.sample_path("quotes").parent.iterdir()) == set(map(lx.sample_path, SAMPLES))
    assert {f"load_{name}" for name in SAMPLES} <= set(lx.datasets.__all__)


def test_an_unknown_name_is_told_the_choices():
    with pytest.raises(ValueError, match="one of quotes, positions.*got 'quotes.csv'"):
        lx.sample_path("quotes.csv")
