"""The one error type, and help for wording it."""

import difflib
from collections.abc import Iterable, Sequence


class RespiroError(Exception):
    """A mistake that the user can mend. The message names the place, the cause and the remedy.

    >>> try:
    ...     respiro_tf.train("quik", "corpus", "runs/never")
    ... except respiro_tf.RespiroError as error:
    ...     print(error)
    There is no recipe 'quik'. Did you mean 'quick'?
    """


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to `word`, or else lists them all."""
    known = list(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(known)}."


def some(names: Sequence[str], *, most: int = 5) -> str:
    """List the first few names and count the rest."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest} more" if rest > 0 else "")
