"""The ``extfactor`` command: its arguments, and errors without a traceback."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from extfactor import __version__
from extfactor.errors import FORESEEN_ERRORS, ExtfactorWarning, explain

_EXAMPLES = """examples:
  extfactor fit flows.xlsx --out flows
  extfactor probability flows Linz Passau --all --quantile 0.999
  extfactor workflow --cores 8
"""
_FIT_EXAMPLES = """examples:
  extfactor fit flows.csv --out flows
  extfactor fit wind.xlsx --out winter --months 12 1 2 --missing -999 --decluster 24
  extfactor fit prices.csv --out losses --returns --lower-tail

Then open report.html in the folder.
"""
_PROBABILITY_EXAMPLES = """examples:
  extfactor probability flows Linz Passau --all --quantile 0.999
  extfactor probability flows --any --level Linz=5000 --level Passau=4200
  extfactor probability flows --at-least 3 --quantile 0.99 --given Linz
  extfactor probability flows Wien --quantile 0.999 --given Linz --given Ulm --below Passau=600
"""
_TOTAL_EXAMPLES = """examples:
  extfactor total flows --probability 0.0001
  extfactor total flows --weights Linz=2 Ulm=1 --level 3500
"""
_SIMULATE_EXAMPLES = """examples:
  extfactor simulate flows --events 1000 --quantile 0.999 --out floods.csv
"""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments[:1] == ["workflow"]:
        from extfactor.workflow.launch import run_snakemake

        return run_snakemake(arguments[1:])
    options = vars(_parser().parse_args(arguments))
    command = options.pop("command")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", ExtfactorWarning)
            warnings.showwarning = _show_warning
            # Imported only now, so that --help and mistakes in the arguments come back at once.
            getattr(import_module("extfactor.commands"), command)(**options)
    except FORESEEN_ERRORS as error:
        print(f"error: {explain(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return 130
    return 0


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    plain: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    parser = argparse.ArgumentParser(
        "extfactor",
        description="Find which variables turn extreme together, and how likely that is.",
        epilog=_EXAMPLES,
        **plain,
    )
    parser.add_argument("--version", action="version", version=f"extfactor {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose, examples, add_arguments in (
        ("fit", "fit a table and write a report", _FIT_EXAMPLES, _fit_arguments),
        (
            "probability",
            "ask a saved fit how likely an event is",
            _PROBABILITY_EXAMPLES,
            _probability_arguments,
        ),
        ("total", "ask a saved fit about a weighted sum", _TOTAL_EXAMPLES, _total_arguments),
        (
            "simulate",
            "draw extreme events from a saved fit",
            _SIMULATE_EXAMPLES,
            _simulate_arguments,
        ),
    ):
        description = f"{purpose.capitalize()}."
        add_arguments(
            commands.add_parser(
                name, help=purpose, description=description, epilog=examples, **plain
            )
        )
    commands.add_parser(
        "workflow", help="run the Snakemake workflow here; takes snakemake's arguments"
    )
    return parser


def _fit_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "path",
        metavar="FILE",
        nargs="*",
        help="CSV, Excel, Parquet, NetCDF, R, SAS, SPSS or Stata; or files, a folder or a zip "
        "with one file a station",
    )
    add("--out", metavar="DIR", required=True, help="the folder for the results")
    add("--title", help="the report's title (default: the file's name)")
    add("--coordinates", metavar="FILE", help="a table of variable, latitude, longitude, for maps")
    add("--total", metavar="NAME=WEIGHT", nargs="*", help="report on a sum (default: all, equally)")
    add("--quiet", action="store_true", help="print only warnings and errors")

    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add = parser.add_argument_group("which data").add_argument
    add("--columns", metavar="NAME", help="use only these columns", **many)
    add("--exclude", metavar="NAME", help="leave out these columns", **many)
    add(
        "--time",
        metavar="NAME",
        help="the column of dates, or parts such as Y,M,D (default: found)",
    )
    add("--by", metavar="NAME", help="in a long table, the column of stations")
    add("--value", metavar="NAME", help="the values in a long table, stations' files or NetCDF")
    add("--months", metavar="M", type=_months, help="keep only these months, 1 to 12", **many)
    add("--returns", action="store_true", help="turn prices into log returns")
    add(
        "--lower-tail", metavar="NAME", nargs="*", help="small values are extreme: in all, or these"
    )
    add("--missing", metavar="CODE", help="values that mark a gap, such as -999 or WVHT=99", **many)
    add("--keep-outliers", action="store_true", help="keep far values that repeat, like gap codes")
    add("--incomplete", choices=("drop", "pairwise"), help="rows with gaps (default: drop)")
    add(
        "--decluster",
        metavar="ROWS",
        type=int,
        help="merge runs of extremes; a run ends after so many quiet rows",
    )

    add = parser.add_argument_group("time").add_argument
    add("--window", metavar="STEPS", type=int, help="extremes within so many steps are joint")
    add("--anomalies", action="store_true", help="take out the seasonal cycle of level and spread")
    add(
        "--detrend", action="store_true", help="take out a trend; answers refer to the record's end"
    )
    add("--rows-per-year", metavar="N", type=float, help="for return periods (default: from dates)")

    add = parser.add_argument_group("the fit").add_argument
    add(
        "--method",
        choices=("auto", "htsp", "refined"),
        help="of the max-linear fit (default: auto)",
    )
    add("--links", choices=("learnt", "constant"), help="default: learnt, which lets them fade")
    add("--k", "-k", type=int, help="extremes per variable (default: from the table's size)")
    add("--n-factors", metavar="K", type=int, help="how many factors (default: chosen)")
    add("--ties", choices=("average", "random", "order"), help="default: average")
    add(
        "--resamples",
        metavar="N",
        type=int,
        help="for intervals (default: 100, or 30 past 100 variables); 0 for none",
    )
    add(
        "--block", metavar="ROWS", type=int, help="rows resampled together (default: from the data)"
    )
    add("--seed", type=int, help="default: 0")

    add = parser.add_argument_group("only if the file is ambiguous").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or an R object")
    add("--header-row", metavar="LINE", type=int, help="the line with the names; 0 for none")
    add("--delimiter", metavar="MARK", help='one character, "tab" or "space"')
    add("--decimal", choices=(".", ","), metavar="MARK", help='"." or ","')
    add("--date-order", choices=("day-first", "month-first"))
    add("--encoding", help="such as cp1250")


def _level_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("path", metavar="FIT", help="a folder of results, or its model.json")
    add(
        "--quantile",
        metavar="Q",
        type=float,
        help="such as 0.99, or 0.01 for a fit to the lower tail",
    )
    add(
        "--level",
        metavar="NAME=VALUE",
        dest="levels",
        type=_level,
        action="append",
        help="in the data's units; repeat it for each variable",
    )
    add("--given", metavar="NAME", action="append", help="a variable known to exceed; repeatable")


def _probability_arguments(parser: argparse.ArgumentParser) -> None:
    _level_arguments(parser)
    parser.add_argument(
        "variables", metavar="NAME", nargs="*", help="default: those with a level, or else all"
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--all", dest="event", action="store_const", const="all", help="all exceed (the default)")
    add("--any", dest="event", action="store_const", const="any", help="at least one exceeds")
    add("--at-least", dest="event", metavar="M", type=int, help="at least M exceed")
    parser.add_argument(
        "--below", metavar="NAME=VALUE", type=_level, action="append",
        help="a level that this variable must not pass; repeat it for each",
    )  # fmt: skip
    parser.add_argument("--json", dest="as_json", action="store_true", help="print JSON")


def _total_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("path", metavar="FIT", help="a folder of results, or its model.json")
    add(
        "--weights", metavar="NAME=WEIGHT", nargs="+", action="extend", help="default: all, equally"
    )
    add("--json", dest="as_json", action="store_true", help="print JSON")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--level", type=float, help="ask how likely the total is to pass it")
    add("--probability", type=float, help="ask for the level, the shortfall and the shares")


def _simulate_arguments(parser: argparse.ArgumentParser) -> None:
    _level_arguments(parser)
    parser.add_argument("--events", metavar="N", type=int, default=1000, help="default: 1000")
    parser.add_argument("--out", metavar="FILE", required=True, help="a new CSV file")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")


def _months(text: str) -> list[int]:
    parts = text.strip(",").split(",")
    if not all(part.isdecimal() and 1 <= int(part) <= 12 for part in parts):
        raise argparse.ArgumentTypeError(f'"{text}" is no month. Give numbers from 1 to 12')
    return [int(part) for part in parts]


def _level(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        return name, float(value if name else "")
    except ValueError:
        raise argparse.ArgumentTypeError(f'write it like Linz=5000.5, not "{text}"') from None
