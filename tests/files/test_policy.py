"""Every guess names an option that settles it, and every report accounts for all rows."""

import io
import json
import re
import shlex
import warnings

import openpyxl
import pytest

from frailcop.cli.app import build_parser
from frailcop.cli.options import load_portfolio, table_options
from frailcop.credit import read_portfolio, read_quotes
from frailcop.files.observations import read_observations
from support import EXAMPLE_LOANS, EXAMPLE_PORTFOLIO, approx, shared

LOANS = "Name,PD,EAD\nAsh,0.013,110\nElm,0.021,70\nOak,0.004,35\n"
DATA = "".join(f"{k % 7 - 2.5},{k * k % 11 + 0.5}\n" for k in range(9))
OPTION = re.compile(r"(--[a-z-]+(?: (?:'[^']*'|[^\s(']+))*?) \((\w+=(?:{.*?}|\[.*?]|[^)]*))\)")


def workbook(change):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in LOANS.split():
        book.active.append([float(x) if x[0].isdigit() else x for x in row.split(",")])
    change(book)
    book.save(data)
    return data.getvalue()


GUESSES = [
    *(
        ("risk", content)
        for content in [
            LOANS + "Total,0.0141,215\n",
            LOANS + "Total,0.0141,999\n",
            LOANS + "Total,0.02,999\nGrand Total,,1214\n",
            LOANS + "Trees,0.0141,215\n",
            LOANS + "Average,0.01,20\n",
            LOANS + "Yew,,20\nFir,0.01,5\nBox,n/a,7\n",
            LOANS + "Source: made up\n",
            LOANS + "Ash,0.02,5\n",
            LOANS + "\nRating,Obligors,Share\nA,12,0.4\n",
            "Index,Level,Change\nIG,28.5,1\n\n" + LOANS,
            LOANS.replace("Ash", "Amé").encode("cp1252"),
            LOANS.replace("EAD", "Drawn"),
            LOANS.replace("PD", "PD (2 Jahre)"),
            LOANS.replace("PD", "PD (forward)"),
            LOANS.replace("PD", "Model PD"),
            "PD review for the 3 year plan\n" + LOANS,
            "Name,PD\nAsh,0.04\nElm,0.3\nOak,0.12\n",
            "Name,PD 1Y,PD 3Y\nAsh,0.4,0.9\nElm,0.3,0.8\n",
            "Name,PD,LGD (%)\nAsh,0.02,0.45\n",
            "Name,PD\nAsh,2.5\nElm,4\n",
            "Name,PD,Spread\nAsh,0.01,250\n",
            "Name,PD TTC,PD PIT\nAsh,0.01,0.02\n",
            "Name,Hazard,3Y,5Y\nAsh,0.01,50,70\n",
            "Name,Spread\nAsh,4.5\nElm,2\n",
            "Name,Spread\nAsh,7\nElm,12\n",
            "Name,7Y\nAsh,70\n",
            "Name,Spread,Spread mid\nAsh,70,71\n",
            "Name,Spread,Upfront\nAsh,500,20\n",
            "Name,Spread,Upfront\nAsh,910,20\n",
            "Name,Coupon,Upfront\nAsh,500,20\n",
            "Name,Tenor,Spread,Notional\nAsh,3Y,60,10\nAsh,5Y,90,10\n",
            "Name,Tenor,Spread,Recovery\nAsh,3Y,60,0.4\nAsh,5Y,90,0.3\n",
            "Name;Spread;Notional\nAsh;100;1.500\n",
            "Name,Spread,Sector\nAsh,50,\nElm,70,Oil\n",
            "Name,Spread,Side\nAsh,50,\nElm,70,Buy\nOak,90,Sell\n",
            "Name,Spread,Sector\nAsh,50,Oil.\nElm,70,Oil\n",
            "Name,Spread,Side\nAsh,50,Short\n",
            "Name,Spread,Notional\nAsh,50,$5\nElm,70,€4\n",
            "Date,Name,Spread\n2025-01-02,Ash,50\n2025-01-03,Ash,60\n",
            workbook(lambda book: setattr(book.active.row_dimensions[3], "hidden", True)),
            workbook(lambda book: book.active.merge_cells("C2:C3")),
            workbook(lambda book: book.copy_worksheet(book.active)),
            workbook(lambda book: book.create_sheet("About").append(["Version", 3])),
        ]
    ),
    ("fit", "7203,6758\n" + DATA),
    ("fit", "No,A,B\n" + "".join(f"{k},{x}\n" for k, x in enumerate(DATA.split()))),
    ("fit", "Time,A,B\n" + "".join(f"{k * 37 % 50},{x}\n" for k, x in enumerate(DATA.split()))),
    ("calibrate", "Tranche,Spread (bp),Upfront (%)\n0-3%,920,28\n"),
    ("calibrate", "Tranche,Spread,Coupon\n0-3%,920,500\n"),
    ("calibrate", "Tranche,Running,Upfront\n0-3%,500,0.4\n"),
    ("calibrate", "Tranche,Running,Upfront bid\n0-3%,500,40\n"),
    ("calibrate", "Tranche,Running,Laufzeit\n0-3%,500,7Y\n"),
    ("calibrate", "5Y and 7Y\nTranche,Running\n0-3%,500\n"),
    ("calibrate", "Date,Tranche,Running\nd1,0-3%,500\nd2,0-3%,600\n"),
]


def read_with_flags(command, path, flags):
    args = build_parser([command]).parse_args([command, str(path), "--strict", *flags])
    if command == "risk":
        return load_portfolio(args)[0]
    if command == "fit":
        return read_observations(path, args.columns, **table_options(args))[1].tolist()
    given = {"maturity": args.maturity} if "--maturity" in flags else {}
    columns = dict(args.column or ())
    return read_quotes(path, args.date, columns=columns, **given, **table_options(args)).quotes


def read_with_keywords(command, path, options):
    if command == "risk":
        return read_portfolio(path, strict=True, **options)
    if command == "fit":
        return read_observations(path, strict=True, **options)[1].tolist()
    return read_quotes(path, strict=True, **options).quotes


def follow(command, path, flags, options, depth=0):
    """The results of following each hint in turn, on the command line and in Python."""
    try:
        result = read_with_flags(command, path, flags)
    except ValueError as error:
        message = str(error)
    else:
        assert read_with_keywords(command, path, options) == result
        return [result]
    assert depth < 3 and OPTION.search(message), message
    results = []
    for choice in re.split(r"(?<=[\]}'\de]\))(?! and --|=|')", message):
        words, given = [*flags], dict(options)
        for flag, keyword in OPTION.findall(choice):
            name, value = eval(f"dict({keyword})").popitem()
            words += shlex.split(flag)
            if name in given and name in ("columns", "skip_rows"):
                value = given[name] | value if name == "columns" else f"{given[name]},{value}"
            given[name] = value
        if words != flags:
            results += follow(command, path, words, given, depth + 1)
    return results


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize(("command", "content"), GUESSES, ids=range(len(GUESSES)))
def test_a_strict_reading_asks_and_each_hint_leads_to_a_result(tmp_path, command, content):
    path = tmp_path / "table"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(ValueError):
        read_with_flags(command, path, [])
    assert follow(command, path, [], {})


@pytest.mark.parametrize("path", [EXAMPLE_LOANS, EXAMPLE_PORTFOLIO])
def test_a_clean_file_passes_a_strict_reading(path):
    assert read_portfolio(path, strict=True) == read_portfolio(path)


def test_all_rows_and_their_exposures_are_accounted_for(command, tmp_path):
    content = "Book\nDate,Name,Sector,PD,EAD\n"
    content += "d1,Ash,a,0.01,1\nd2,Ash,a,0.013,110\n\nd2,Elm,b,0.021,70\nd2,Box,b,0.5,8\n"
    content += "Date,Name,Sector,PD,EAD\nd2,Total,,,180\n* made up\n"
    (tmp_path / "pool.csv").write_text(content)
    words = ["risk", tmp_path / "pool.csv", "--date", "d2", "--skip-rows", 7, "--paths", 10_000]
    report = command(*words)[1]
    assert "7 in the file = 2 used + 5 left out; 2 sectors" in report
    assert "369 in the file = 180 used + 189 left out" in report
    reading = json.loads(command(*words, "--json")[1])["input"]
    assert [(x["row"], x["exposure"]) for x in reading["left_out_rows"]] == [
        (3, 1),
        (7, 8),
        (8, 0),
        (9, 180),
        (10, 0),
    ]
    assert (reading["rows_in_file"], reading["rows"], reading["rows_left_out"]) == (7, 2, 5)


@pytest.mark.parametrize("rows", ["x", "3-1", 9, [1.5]])
def test_rows_that_cannot_be_skipped(rows):
    with pytest.raises(ValueError, match="to skip"):
        read_portfolio(io.StringIO(LOANS), skip_rows=rows)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "options", "count", "notional", "loss"),
    [
        ("ticker_all_sorted.csv", {}, 5, 5, None),
        ("total_sa_tie.csv", {}, 5, 50, None),
        ("grade_average.csv", {}, 4, 170, None),
        ("round_loan.csv", {}, 4, 600, None),
        ("chain.csv", {}, 5, 500, None),
        ("zero_pd.csv", {}, 3, 400, None),
        ("pd_is_sum.csv", {}, 9, 230, None),
        ("blank_comment.csv", {}, 6, 170, None),
        ("blank_borrower.csv", {}, 5, 150, None),
        ("term.csv", {}, 3, 17000, 0.6 * 250 / 17000),
        ("title_term.csv", {}, 2, 170, 0.6 * 2.4 / 170),
        ("cds_positions.csv", {"columns": {"tenor": None}}, 3, 30, None),
        ("pd_and_margin.csv", {"columns": {"spread": None}}, 2, 230, 0.45 * 1.5 / 230),
        ("semicolon_in_quotes.csv", {}, 2, 170, None),
        ("filtered_total.xlsx", {}, 12, 6089, None),
        ("percent_format.xlsx", {}, 6, 705, 0.6 * 1.0484 / 705),
        ("merged_borrowers.xlsx", {"merge": True}, 20, 10295, 0.006),
        ("pd_months.csv", {"columns": {"pd": "PD 6 Mo"}}, 2, 400, (0.0396 + 3 * 0.0784) / 8),
    ],
)
def test_the_shared_files_that_are_easy_to_misread(name, options, count, notional, loss):
    pool = read_portfolio(shared(f"files/misread/{name}"), **options)
    assert (len(pool), pool.total_notional) == (count, notional)
    assert loss is None or pool.expected_loss(1) == approx(loss, rel=1e-9)


def test_the_index_keeps_allstate_in_any_order():
    header, *rows = shared("data/cdx_na_ig_s7_spreads.csv").read_text().splitlines()
    for column in range(1, 5):
        rows.sort(key=lambda row: float(row.split(",")[column]))
        with warnings.catch_warnings(action="error"):
            assert len(read_portfolio(io.StringIO("\n".join([header, *rows])), strict=True)) == 125
