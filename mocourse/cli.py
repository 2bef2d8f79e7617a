"""The `mocourse` command. Tables go to standard output, and remarks to standard error."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import numpy as np
from pandas import DataFrame

from ._checks import Array
from .decision import choose
from .tables import _questions as ask
from .tables import write_table
from .tables._table import Table, load


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {' '.join(message.split())}\n")


def _parser() -> _Parser:
    parser = _Parser(prog="mocourse", description="Multi-objective optimization for tables of experiments.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.add_argument("file", type=Path, help="a CSV, TSV or xlsx file")
        for flag, goal in (("--min", "minimize"), ("--max", "maximize")):
            repeatable(sub, flag, "COLUMN", f"a column to {goal}")
        repeatable(sub, "--where", "COLUMN=VALUE", "keep to one category")
        sub.add_argument("--out", type=Path, metavar="FILE", help="write to a CSV or xlsx file instead")
        sub.add_argument("--sheet", help="the worksheet to read")
        sub.add_argument(
            "--decimal", choices=".,", metavar="MARK", help="'.' or ',', if the file is ambiguous"
        )
        return sub

    def repeatable(sub: argparse.ArgumentParser, flag: str, form: str, meaning: str) -> None:
        sub.add_argument(flag, action="append", default=[], metavar=form, help=f"{meaning} (repeatable)")

    front = command("front", "Write the non-dominated rows.")
    repeatable(front, "--limit", "'COLUMN<=VALUE'", "keep rows within a limit: <=, >=, < or >")
    front.add_argument(
        "--choose", choices=["knee", "reference_point", "center_of_gravity"], help="write one row"
    )
    repeatable(front, "--wish", "COLUMN=VALUE", "each objective's value for reference_point")
    repeatable(front, "--design", "COLUMN", "a design variable for center_of_gravity")
    front.add_argument("--plot", type=Path, metavar="FILE", help="save a picture: png, svg or pdf")
    front.set_defaults(run=_front)

    suggest = command("suggest", "Write the next experiments to run.")
    repeatable(suggest, "--vary", "COLUMN=LOW:HIGH", "a setting and its range")
    suggest.add_argument("-n", type=int, default=1, help="how many experiments (default 1)")
    suggest.add_argument("--seed", type=int, default=0, help="for other suggestions (default 0)")
    suggest.set_defaults(run=_suggest, plot=None)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        for target in (options.out, options.plot):
            if target and target.exists() and target.samefile(options.file):
                raise ValueError(
                    f"{target} is the input file, which is never overwritten. Choose another name."
                )
        if options.plot and options.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise ValueError("--plot needs a name that ends in .png, .svg or .pdf.")
        table = load(options.file, sheet=options.sheet, decimal=options.decimal)
        answer = options.run(table, _objectives(table, options), options)
        if not options.out and hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")  # whatever the console's code page
        write_table(answer, options.out or sys.stdout)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `mocourse front ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        parser.error(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except ValueError as error:
        parser.error(str(error))
    print(*table.remarks, sep="\n", file=sys.stderr)
    return 0


def _objectives(table: Table, options: argparse.Namespace) -> dict[str, bool]:
    """Return each objective's column, and whether it is maximized."""
    low, high = ([table.column(name) for name in names] for names in (options.min, options.max))
    if not low + high:
        raise ValueError(
            f"Name the objectives with --min and --max. The columns are: {', '.join(table.frame.columns)}."
        )
    if both := set(low) & set(high):
        raise ValueError(f"Column {both.pop()!r} is given to both --min and --max.")
    return dict.fromkeys(low, False) | dict.fromkeys(high, True)


def _front(table: Table, objectives: dict[str, bool], options: argparse.Namespace) -> DataFrame:
    for flag, rule in (("wish", "reference_point"), ("design", "center_of_gravity")):
        if bool(getattr(options, flag)) != (options.choose == rule):
            raise ValueError(f"--{flag} and --choose {rule} need each other.")
    f = table.numbers(objectives)
    keep = ask.within_limits(table, options.limit, ask.categories(table, options.where)[0])
    front = rows = ask.front_rows(table, f, list(objectives.values()), keep)
    if options.choose and len(front):
        rows = front[[_chosen(table, f[front], front, objectives, options)]]
        table.remarks.append(f"The {options.choose} rule chooses row {table.rows[rows[0]]}.")
    if options.plot:
        from .display._front import plot_rows

        plot_rows(f[keep], f[front], f[rows] if options.choose else f[:0], objectives).savefig(options.plot)
    return table.frame.iloc[rows]


def _chosen(
    table: Table, f: Array, front: np.ndarray, objectives: dict[str, bool], options: argparse.Namespace
) -> int:
    if options.choose == "center_of_gravity":
        return choose(table.numbers(map(table.column, options.design))[front], options.choose)
    wishes = dict(ask.split_setting(table, wish, "--wish") for wish in options.wish)
    if wishes and wishes.keys() != objectives.keys():
        raise ValueError(f"Give one --wish for each objective: {', '.join(objectives)}.")
    reference = [ask.as_number(wishes[name], "--wish") for name in objectives] if wishes else None
    return choose(f, options.choose, reference=reference, maximize=list(objectives.values()))


def _suggest(table: Table, objectives: dict[str, bool], options: argparse.Namespace) -> DataFrame:
    if not options.vary:
        raise ValueError("Name each setting that may change with --vary COLUMN=LOW:HIGH.")
    ranges = {}
    for setting in options.vary:
        name, text = ask.split_setting(table, setting, "--vary")
        ends = [ask.as_number(end, "--vary") for end in text.split(":")]
        if len(ends) != 2 or not -np.inf < ends[0] <= ends[1] < np.inf:
            raise ValueError(f"--vary {setting!r} must end in LOW:HIGH, with LOW at most HIGH.")
        ranges[name] = (ends[0], ends[1])
    return ask.next_experiments(table, ranges, objectives, options.where, options.n, options.seed)
