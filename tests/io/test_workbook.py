import datetime

import openpyxl
import pytest

import levyx as lx


def read(tmp_path, heading, value, number_format, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    book.active.append(["name", heading])
    book.active.append(["Acme", value])
    book.active["B2"].number_format = number_format
    book.save(tmp_path / "quotes.xlsx")
    return 1e4 * lx.read_quotes(tmp_path / "quotes.xlsx")["Acme"].spreads[0]


@pytest.mark.parametrize("shown", ["0.00_%", "0.00*%", '0.00"%"', r"0.00\%", "[$%-409]0.00"])
def test_a_percent_sign_that_is_only_text_scales_nothing(tmp_path, shown):
    assert read(tmp_path, "5Y (%)", 1.2, shown) == pytest.approx(120)


@pytest.mark.parametrize("shown", ["0.00%", "0.00%_)", "_(0.00%_);[Red](0.00%)", "0.0__%"])
def test_a_percent_format_does(tmp_path, shown):
    assert read(tmp_path, "5Y (%)", 0.012, shown) == pytest.approx(120)


@pytest.mark.parametrize("epoch", [None, datetime.datetime(1904, 1, 1)])
@pytest.mark.parametrize("figure", [12, 59, 120, 1500.25])
def test_a_figure_that_is_shown_as_a_date_counts_from_the_workbooks_epoch(tmp_path, epoch, figure):
    assert read(tmp_path, "5Y (bp)", figure, "yyyy-mm-dd", epoch) == pytest.approx(figure)


def test_a_name_that_is_merged_downwards_holds_for_each_row(tmp_path):
    book = openpyxl.Workbook()
    for row in [["name", "tenor", "spread (bp)"], ["Acme", "3Y", 90], [None, "5Y", 120]]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "quotes.xlsx")
    assert lx.read_quotes(tmp_path / "quotes.xlsx")["Acme"].tenors.tolist() == [3, 5]
