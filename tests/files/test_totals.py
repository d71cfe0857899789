import pytest

from knapcert.support.doubts import collecting_warnings
from tests.files.saving import read, refusal, rows_of

GROUPS = "group,option,value,weight\nA,x,10,1\nA,y,20,2\nB,x,30,4\nB,y,40,8\n"
MENU = "group,value,weight\nA,10,1\nA,20,2\nB,30,4\nB,40,8\n"
ITEMS = "option,value,weight\na,10,1\nb,20,2\nc,30,4\nd,40,8\n"
BARE = "value,weight\n10,1\n20,2\n30,4\n40,8\n"


def values(content):
    return [row[2] for row in rows_of(read(content))]


@pytest.mark.parametrize(
    "content",
    [
        GROUPS + "Total,,100,15",
        GROUPS + ",TOTAL,100,15",
        GROUPS + "Total,all,100,15",
        GROUPS + "Summe,,100,",
        GROUPS + "Total,,100,3.75",
        GROUPS + ",,100,15",
        GROUPS + "Total for May,,100,15",
        MENU + "Grand Total,100,15",
        MENU + "Итого,100.04,15",
        ITEMS + "Sum:,100,15",
        "group,value,weight\nA,10,1\nTotal,10,1\nB,20,2\nB,30,4\nB,40,8\nTotal,90,14\nTotal,100,15",
        "name,value,weight\na,10,1\nb,20,2\nc,30,4\nd,40,8\nTotal,100,15",
        ",value,weight\n0,10,1\n1,20,2\n2,30,4\n3,40,8\nTotal,100,15",
        "group,value,weight\nA,10,1\nA,20,2\nA Total,30,3\nB,30,4\nB Total,30,4\nC,40,8\nC Total,40,8\nTotal,100,15",
        "group,value,weight\nA,10,1\nA,20,2\nSubtotal,30,3\nB,30,4\nB,40,8\nSubtotal,70,12\n,100,15",
        "group,option,value,weight\nA,x,10,1\nA,y,20,2\nA,Subtotal,30,3\nB,x,30,4\nB,y,40,8\nB,Subtotal,70,12",
    ],
)
def test_total_that_adds_up_is_left_out(content):
    assert values(content) == [10, 20, 30, 40]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (BARE + "100,15", "row of totals"),
        (BARE.replace("40", "40.333") + "100.3,15", "row of totals"),
        (MENU + "All products,100,15", "row of totals"),
        (MENU + "Total,100,3.75", "does not add up"),
        (MENU + "Total,95,14", "does not add up"),
        ("group,value,weight\nA,10,1\nA,20,2\nTotal,30,3\nB,30,4\nTotal,7,7", "does not add up"),
        (ITEMS + "Total,999,999", "does not add up"),
        (GROUPS + "B,Total,100,15", "may be a row of totals"),
        (GROUPS + "Total,,7,7", "column 'option': the cell is empty"),
        (GROUPS + ",,7,7", "column 'group': the cell is empty"),
        (BARE + "100,", "column 'weight': the cell is empty"),
        (ITEMS + "e,100,", "column 'weight': the cell is empty"),
        ("id,value,weight\n1,10,1\n2,20,2\n3,30,4\n4,40,8\n5,100,", "column 'weight': the cell is empty"),
    ],
)
def test_doubtful_row_is_refused(content, cause):
    message = refusal(content)
    assert message.startswith("offers.csv, row 6")
    assert cause in message


@pytest.mark.parametrize(
    ("content", "more"),
    [
        (ITEMS + "Total,25,3", [25]),
        (ITEMS + "Total Care Shampoo,100,3", [100]),
        (GROUPS + "Total,x,100,15\nTotal,y,5,1", [100, 5]),
        (GROUPS + "B,Total,100,11", [100]),
        (GROUPS + "B,both,100,15", [100]),
        (ITEMS + "Total,25,3\nTotal Care,5,1\nSum,130,19", [25, 5]),
        (BARE + "100,16", [100]),
        (MENU + "Total,100,15\nTotal,5,1", [100, 5]),
        (MENU + "Total,100,3\nC,1,1\nTotal,5,1", [100, 5, 1]),
    ],
)
def test_real_option_stays(content, more):
    with collecting_warnings() as warnings:
        assert values(content) == [10, 20, 30, 40, *more]
    assert len(warnings) == ("\nTotal,25,3" in content)


@pytest.mark.parametrize("numbers", [[1, 2, 3], [2**power for power in range(70)], [0, 0, 0, 5, 5], [0] * 5], ids=len)
def test_chance_sum_is_no_total(numbers):
    assert values("value,weight\n" + "".join(f"{number},{number}\n" for number in numbers)) == numbers
