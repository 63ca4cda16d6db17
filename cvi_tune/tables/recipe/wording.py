"""Words that several of the recipe's messages share."""

from typing import Any

from ...output.text import listed


def lines_in_words(row_word: str, lines: Any, most: int = 10) -> str:
    return f"{row_word}{'s' if len(lines) > 1 else ''} {listed(lines, most)}"
