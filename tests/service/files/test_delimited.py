import csv

from service.files import delimited
from service.files.sheets import Limits


def test_a_cell_may_be_long_and_the_limit_of_the_csv_module_stays():
    limit = csv.field_size_limit()
    (row,) = delimited.read_delimited("a," + "C" * 2 * limit, Limits(), len).rows
    assert (len(row.cells[1]), csv.field_size_limit()) == (2 * limit, limit)
