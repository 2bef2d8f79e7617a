"""Text for people, and keeping users' text from being taken for something else."""

from typing import SupportsInt


def without_formula(text: str) -> str:
    """For a CSV cell: a spreadsheet would run text that starts like a formula."""
    return "'" + text if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def without_mathematics(text: str) -> str:
    """For a Matplotlib label: text between dollar signs would be typeset."""
    return text.replace("$", r"\$")


def counted(number: SupportsInt, noun: str) -> str:
    return f"{int(number):,} {noun}{'' if int(number) == 1 else 's'}"
