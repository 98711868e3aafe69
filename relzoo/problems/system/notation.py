"""A structure written as text, such as "series(parallel(2 * fan), relay)". It is never run."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

from relzoo.errors import InputError
from relzoo.problems.system import blocks
from relzoo.problems.system.blocks import MOST_BLOCKS, MOST_DEPTH, Block, Gate, Tested

_MAKERS: dict[str, Callable[..., Block]] = {
    name: getattr(blocks, name) for name in ("series", "parallel", "at_least", "unit", "tested")
}
_LONGEST = 200_000


def _named(block: Block, name: str) -> Block:
    if isinstance(block, Tested):
        return Tested(_named(block.part, name), block.successes, block.trials, block.at)
    if isinstance(block, Gate) and block.name is None:
        return Gate(block.needed, block.parts, name)
    return Gate(1, (block,), name)


class Notation:
    """``assemblies`` are further structures by name. ``used`` has those that have been met."""

    def __init__(self, assemblies: Mapping[str, Any]) -> None:
        self.assemblies, self.used, self._open = assemblies, dict[str, Block](), list[str]()

    def _name(self, name: str) -> Block | str:
        if name not in self.assemblies:
            return name
        if name in self._open or len(self._open) > MOST_DEPTH:
            raise InputError(f"Assembly {name!r} holds itself, or lies over {MOST_DEPTH} deep.")
        if name not in self.used:
            self._open.append(name)
            self.used[name] = _named(self.parse(self.assemblies[name], f"assemblies.{name}"), name)
            self._open.pop()
        return self.used[name]

    def _values(self, node: ast.expr) -> list[Any]:
        match node:
            case ast.Name(name) | ast.Constant(str(name)):
                return [self._name(name)]
            case ast.Constant(int(number) | float(number)):
                return [number]
            case ast.BinOp(ast.Constant(int(copies)), ast.Mult(), part) if (
                0 < copies <= MOST_BLOCKS
            ):
                if len(values := self._values(part)) == 1:
                    return values * copies
            case ast.Call(ast.Name(maker), arguments, named) if maker in _MAKERS:
                given = [value for argument in arguments for value in self._values(argument)]
                if maker == "unit" and given and isinstance(given[0], Block):
                    raise InputError("unit() takes a component. Share each of the assembly's own.")
                return [
                    _MAKERS[maker](*given, **{str(k.arg): self._values(k.value)[0] for k in named})
                ]
        raise TypeError(f"{ast.unparse(node):.60} is no name, number or block")

    def parse(self, text: Any, place: str) -> Block:
        """An error names the ``place`` of the text."""
        try:
            if not isinstance(text, str) or len(text) > _LONGEST:
                raise TypeError(f"it is not text of up to {_LONGEST:,} characters")
            (found,) = self._values(ast.parse(f"({text.strip()}\n)", mode="eval").body)
            return blocks.as_block(found)
        except InputError as error:
            if str(error).startswith("In "):
                raise
            raise InputError(f"In {place}: ", error.message) from None
        except (MemoryError, RecursionError, SyntaxError, TypeError, ValueError) as error:
            raise InputError(
                f"In {place}: {getattr(error, 'msg', error)}. Write it like series(parallel(2 * "
                f"fan), 'main relay'), with any of {', '.join(_MAKERS)}."
            ) from None
