"""Problems in a browser's terms. Its user has buttons and can load a recipe, but has no flags."""

import json
from collections.abc import Callable, Iterable, Mapping

from stargas.problems import Option, Phrase

Wording = Callable[[Phrase], str]

_HOW_TO_LOAD = (
    'Write that in a recipe, a .toml file that also has table = "FILE", and pick both files '
    "with the Choose Files button."
)


def in_browser(option: Option) -> str:
    """A button, or else the line of a recipe."""
    if option.name == "of" and option.value:
        return f"the {option.value.capitalize()} button"
    if isinstance(option.value, Mapping):
        lines = (f"{name} = {_quoted(value)}" for name, value in option.value.items())
        return f"[{option.name}] {', '.join(lines)}"
    return option.name if option.value is None else f"{option.name} = {_quoted(option.value)}"


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


def sentence(problem: Phrase) -> str:
    return sentences([problem])


def sentences(problems: Iterable[Phrase | str]) -> str:
    """The problems, and how to load a recipe if one of them asks for a line of one."""
    needs_recipe = False

    def voice(option: Option) -> str:
        nonlocal needs_recipe
        needs_recipe |= option.name != "of"
        return in_browser(option)

    texts = [each if isinstance(each, str) else each.worded(voice) for each in problems]
    ended = [text if text.endswith(".") else f"{text}." for text in texts]
    return " ".join([*ended, _HOW_TO_LOAD] if needs_recipe else ended)
