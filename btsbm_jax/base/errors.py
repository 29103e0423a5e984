"""The package's error and warnings, and the checks that options share."""

import difflib
import inspect
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral, Real

from .text import printable

RESHAPE = "For a table that no layout covers, see docs/reshaping.md in the manual"


class InputError(ValueError):
    """Data or an option cannot be used. The message names the cause and what to change."""


Offer = tuple[str, dict[str, object]]  # a phrase that says when it applies, and the keywords to pass


class Unclear(InputError):
    """Data can be read in several ways. The message gives the keywords for each."""

    def __init__(self, question: str, offers: Sequence[Offer] = ()) -> None:
        super().__init__(question)
        self.offers = offers

    def __str__(self) -> str:
        ways = (
            f"If {when}, pass {', '.join(f'{name}={value!r}' for name, value in keywords.items())}"
            for when, keywords in self.offers
        )
        return ". ".join([self.args[0], *ways])


class NoLayout(InputError):
    """The headers do not name the sides and the result, though the cells may still reveal them."""


class BadCells(InputError):
    """Cells that cannot be read: their column, some of their values, their share of rows, and remedies."""

    def __init__(
        self,
        message: str,
        column: str = "",
        values: Sequence[str] = (),
        share: float = 0,
        offers: Sequence[Offer] = (),
    ) -> None:
        super().__init__(message)
        self.column, self.values, self.share, self.offers = column, values, share, offers


class UnknownOutcome(BadCells):
    """An outcome column holds values that fit no known set of codes."""


def ignoring(option: str) -> list[Offer]:
    """Offer the keyword that ignores a column which was picked by its header alone."""
    return [("that column is to be ignored", {option: ""})]


class UnknownOption(InputError, TypeError):
    """A function was given a keyword that it lacks. This is a TypeError too, as Python's own would be."""


class DeviceFull(MemoryError):
    """The device that samples has too little free memory for even one chain."""


class DataWarning(UserWarning):
    """The data can be fitted, but something in them may mislead."""


class ConvergenceWarning(UserWarning):
    """The draws cannot be trusted yet."""


class UnusedOptionWarning(DataWarning):
    """An option was given that the chosen model does not use. The command refuses it."""


class DependenceWarning(DataWarning):
    """The results are clearly not independent, and the fit takes them to be."""


class ParetoKWarning(DataWarning):
    """A leave-one-out estimate is in doubt."""


class InterruptedWarning(ConvergenceWarning):
    """Ctrl-C cut a run short."""


def warn(message: str, category: type[Warning]) -> None:
    """Give a warning that points at the line which called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("btsbm_jax."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Prefix the source's name, if it has one, to any InputError raised inside the block."""
    try:
        yield
    except Unclear as error:
        raise Unclear(f"{printable(source)}: " * (source != "") + error.args[0], error.offers) from None
    except InputError as error:
        raise InputError(f"{printable(source)}: {error}" if source != "" else str(error)) from None


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    """Return `value` as an int, or say why it is not one in [least, most]."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        limit = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {limit}, not {value!r}")
    return int(value)


def number_between(name: str, value: object, low: float, high: float = math.inf) -> float:
    """Return `value` as a float, or say why it is not one in the open interval (low, high)."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        limit = f"above {low:g}" if high == math.inf else f"strictly between {low:g} and {high:g}"
        raise InputError(f"{name} must be a finite number {limit}, not {value!r}")
    return float(value)


def one_of(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return `value`, or list the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def known_options(function: str, given: Iterable[str], known: Sequence[str]) -> None:
    """Refuse the first keyword that is not known, and name the nearest that is."""
    for name in given:
        if name not in known:
            (nearest,) = difflib.get_close_matches(name, known, 1, 0)
            raise UnknownOption(
                f"{function} has no option {name!r}. The nearest is {nearest!r}; it has {', '.join(known)}"
            )
