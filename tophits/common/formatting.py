"""Counts, scores and long text as a reader sees them."""


def counted(number: int, noun: str) -> str:
    """Return "1 page" or "2,000 pages"."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def number(value: float) -> str:
    """Return a count in full, and a score to four digits."""
    return f"{value:,.0f}" if float(value).is_integer() or abs(value) >= 1000 else f"{value:#.4g}"


def iteration_notes(steps: int, *, converged: bool, unique: bool) -> list[str]:
    """Say what a reader should know of how an iteration ended."""
    notes = []
    if not unique:
        notes.append("The scores are not unique: these are the limit from all ones.")
    if not converged:
        notes.append(f"The scores had not converged after {steps:,} steps.")
    return notes


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
