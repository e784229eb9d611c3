"""The one error that users are meant to read."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message is one line that names the file, topic or parameter."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not among `known`, and offer the nearest that is."""
    names = list(known)
    nearest = get_close_matches(str(name), names, n=1, cutoff=0.0 if len(names) > 10 else 0.6)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"expected one of: {', '.join(names)}"
    return f"unknown {kind} '{name}'; {hint}"


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put `place` in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
