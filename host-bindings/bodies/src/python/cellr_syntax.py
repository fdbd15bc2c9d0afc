"""Compiles pieces of a `.lf` file so that a traceback shows their lines there."""

import ast
import keyword
import os
from collections.abc import Iterator
from types import CodeType
from typing import Any

# A path, a line, a column and the text.
Piece = list[Any]


def _readings(text: str) -> Iterator[tuple[str, int]]:
    """The ways to take the margin off, each with its width. The first line follows `{=`."""
    first, *rest = text.split("\n")
    code = [line for line in rest if line.strip() and not line.lstrip().startswith("#")]
    margins = [line[: len(line) - len(line.lstrip())] for line in code]
    for margin in dict.fromkeys([os.path.commonprefix(margins), *margins[:1], ""]):
        lines = [first.lstrip(), *(line.removeprefix(margin) for line in rest)]
        yield "\n".join(lines), len(margin)


def _parse(piece: Piece) -> ast.Module:
    path, line, column, written = piece
    errors: list[SyntaxError] = []
    for text, margin in _readings(written):  # noqa: B007
        try:
            # Padding, so that syntax errors have the right line too.
            tree: ast.Module = ast.parse("\n" * (line - 1) + text, path)
            break
        except SyntaxError as error:
            errors.append(error)
    else:
        raise max(errors, key=lambda error: error.lineno or 0)
    lead = column + len(written) - len(written.lstrip(" \t"))
    for node in ast.walk(tree):
        for row, offset in ("lineno", "col_offset"), ("end_lineno", "end_col_offset"):
            if getattr(node, offset, None) is not None:
                shift = lead if getattr(node, row) == line else margin
                setattr(node, offset, getattr(node, offset) + shift)
    return tree


def statements(piece: Piece) -> CodeType:
    return compile(_parse(piece), piece[0], "exec")


def expression(piece: Piece) -> CodeType:
    """Evaluates to a function of `self` and `bank_index`."""
    path, line, _, text = piece
    return compile("\n" * (line - 1) + f"lambda self, bank_index: ({text})", path, "eval")


def function(owner: str, name: str, parameters: list[str], piece: Piece) -> CodeType:
    """Defines the class `owner` with one method, so that private names mean the same in all."""
    path, line = piece[:2]
    names = "".join(f", {it}_" if keyword.iskeyword(it) else f", {it}" for it in parameters)
    tree: Any = ast.parse(f"class _{owner}:\n def {name}(self{names}): pass", path)
    for node in ast.walk(tree):
        if hasattr(node, "lineno"):
            vars(node).update(lineno=line, end_lineno=line, col_offset=0, end_col_offset=0)
    method = tree.body[0].body[0]
    method.body = _parse(piece).body or method.body
    return compile(tree, path, "exec")
