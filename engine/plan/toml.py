"""The plan as TOML, with refusals that name the key at fault."""

import codecs
import re
import tomllib
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

import msgspec
import tomli_w
from msgspec import inspect

from engine.core.names import offer_known
from engine.findings import Refusal, Remedy, refusal
from engine.language import tr
from engine.plan.base import SettingsT
from engine.plan.files import files_of
from engine.plan.settings import Plan
from engine.plan.text import refuse_extremes, with_backslashes_doubled


def write_plan(plan: Plan) -> str:
    values = msgspec.json.decode(msgspec.json.encode(plan))
    top_level = {key: value for key, value in values.items() if not isinstance(value, dict | list)}
    sections = [_key_lines(top_level)]
    for name, value in values.items():
        if isinstance(value, dict):
            sections.append(f"[{name}]\n{_key_lines(value)}")
        elif isinstance(value, list):
            sections += [f"[[{name}]]\n{_key_lines(item)}" for item in value]
    return "\n".join(sections)


def as_stored(plan: Plan) -> Plan:
    """The plan as it will be read back. So a wizard cannot store an invalid value, or one that reading would change."""
    try:
        return msgspec.convert(msgspec.to_builtins(plan), Plan)
    except msgspec.ValidationError as fault:
        raise _bad_value(str(fault), where="") from None


def remedy_line(remedy: Remedy) -> str:
    return f"{remedy.key} = {_inline(remedy.value)}"


def with_remedy(settings: SettingsT, remedy: Remedy) -> SettingsT:
    values = msgspec.to_builtins(settings) | {remedy.key: remedy.value}
    return msgspec.convert(values, type(settings))


def _key_lines(values: dict[str, Any]) -> str:
    return "".join(f"{_key(key)} = {_inline(value)}\n" for key, value in values.items())


def _key(name: str) -> str:
    """The name, in quotes if TOML needs them."""
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _inline(value: Any) -> str:
    """The value on one line, as a person would write it. tomli_w would give each item of an array its own line."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_inline(item) for item in value) + "]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").removesuffix("\n")


def read_plan(content: bytes | str, where: str = "") -> Plan:
    r"""A path that TOML rejects for its single backslashes, such as "C:\data\ea.csv", is read as it was typed."""
    text = plan_text(content, where)
    refuse_extremes(text, where)
    mended = with_backslashes_doubled(text)
    plan = _plan_of(_parsed(mended, where), where)
    if mended != text:
        # Only in a path is a backslash sure to stand for itself. Anywhere else it is still refused.
        _parsed(with_backslashes_doubled(text, only=files_of(plan)), where)
    return plan


def plan_text(content: bytes | str, where: str) -> str:
    if isinstance(content, str):
        return content
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        raise refusal("plan_encoding", tr("The plan is not UTF-8 text."), tr("Save it as UTF-8."), where) from None


def _parsed(text: str, where: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as fault:
        hint = tr("Text needs straight quotes. Except in the name of a file, a backslash must be typed twice.")
        message = tr("The plan is not valid TOML: {fault}.", fault=fault)
        raise refusal("plan_syntax", message, hint, where) from None


def _plan_of(values: dict[str, Any], where: str) -> Plan:
    _refuse_unknown_keys(values, Plan.__struct_fields__, path="", where=where)
    values = {key: _checked(value, _type_of_section(key), f"{key}.", where) for key, value in values.items()}
    try:
        plan = msgspec.convert(values, Plan)
    except msgspec.ValidationError as fault:
        raise _bad_value(str(fault), where) from None
    if plan.frame and plan.totals:
        message = tr("The plan has both [frame] and [totals].")
        raise refusal("plan_value", message, tr("Totals stand in for a frame: keep one of the two."), where)
    return plan


@cache
def _type_of_section(key: str) -> inspect.Type:
    """Describing the types of a whole plan is slow, and a plan has only some of the sections."""
    return inspect.type_info(Plan.__annotations__[key])


def _refuse_unknown_keys(values: dict[str, Any], known: Collection[str], path: str, where: str) -> None:
    for key in values:  # in the order of the file
        if key not in known:
            message = tr("The plan has an unknown key, {key}.", key=path + key)
            raise refusal("unknown_key", message, offer_known(key, list(known)), where)


def _checked(value: Any, expected: inspect.Type, path: str, where: str) -> Any:
    """The value made ready for msgspec. Unknown keys and choices are refused here, with a suggestion.

    Two slips are corrected: a single item where a list is expected, and a code without quotes.
    `path` is the keys that lead to the value, each followed by a point.
    """
    allowed_types = expected.types if isinstance(expected, inspect.UnionType) else (expected,)
    takes_text = any(isinstance(allowed, inspect.StrType) for allowed in allowed_types)
    takes_number = any(isinstance(allowed, inspect.FloatType) for allowed in allowed_types)
    for allowed in _narrowed_by_tag(value, allowed_types, path, where):
        if isinstance(allowed, inspect.StructType) and isinstance(value, dict):
            return _checked_section(value, allowed, path, where)
        if isinstance(allowed, inspect.DictType) and isinstance(value, dict):
            return {key: _checked(item, allowed.value_type, path, where) for key, item in value.items()}
        if isinstance(allowed, inspect.VarTupleType) and (isinstance(value, list) or not takes_text):
            items = value if isinstance(value, list) else [value]
            return [_checked(item, allowed.item_type, path, where) for item in items]
        if isinstance(allowed, inspect.LiteralType) and value not in allowed.values:
            choices = [str(choice) for choice in allowed.values]
            raise _unknown_choice(path.rstrip("."), value, choices, where)
    is_unquoted_code = type(value) is int and takes_text and not takes_number
    return str(value) if is_unquoted_code else value


def _checked_section(values: dict[str, Any], section: inspect.StructType, path: str, where: str) -> dict[str, Any]:
    type_of_key = {field.encode_name: field.type for field in section.fields}
    if section.tag_field:
        type_of_key[section.tag_field] = inspect.StrType()
    _refuse_unknown_keys(values, type_of_key, path, where)
    return {key: _checked(value, type_of_key[key], f"{path}{key}.", where) for key, value in values.items()}


def _narrowed_by_tag(
    value: Any, allowed_types: Sequence[inspect.Type], path: str, where: str
) -> Sequence[inspect.Type]:
    """Where a section can be of several kinds, as a weighting step can, only the kind that it names."""
    kinds = [allowed for allowed in allowed_types if isinstance(allowed, inspect.StructType) and allowed.tag_field]
    if not kinds or not isinstance(value, dict):
        return allowed_types
    kind_of_tag = {str(kind.tag): kind for kind in kinds}
    tag_key = str(kinds[0].tag_field)
    tag = str(value.get(tag_key, ""))
    if tag not in kind_of_tag:
        raise _unknown_choice(path + tag_key, tag, list(kind_of_tag), where)
    return [kind_of_tag[tag]]


def _unknown_choice(key: str, value: object, choices: list[str], where: str) -> Refusal:
    message = tr("{key} cannot be {value}.", key=key, value=repr(value))
    return refusal("plan_value", message, offer_known(str(value), choices), where)


def _bad_value(fault: str, where: str) -> Refusal:
    """Reword an error of msgspec, such as "Expected `int`, got `float` - at `$.allocation[0].psus`"."""
    problem, _, location = fault.partition(" - at ")
    path = location.strip("`").lstrip("$.")
    path = re.sub(r"\[(\d+)\]", lambda index: f"[{int(index[1]) + 1}]", path)  # users count from 1
    if missing := re.fullmatch("Object missing required field `(.+)`", problem):
        message = tr("The plan needs the key {key} in {section}.", key=missing[1], section=path)
        return refusal("missing_key", message, tr("Add it, and run again."), where)
    message = tr("The value of {key} cannot be used. {problem}.", key=path, problem=_in_plain_words(problem))
    return refusal("plan_value", message, tr("Correct it, and run again."), where)


def _in_plain_words(problem: str) -> str:
    words_for_type = {
        "int": tr("a whole number"),
        "float": tr("a number"),
        "str": tr("text in quotes"),
        "array": tr("a list in brackets"),
        "object": tr("a table"),
        "bool": tr("true or false"),
    }
    type_names = "|".join(words_for_type)
    problem = re.sub(r" \| null|`", "", problem)
    problem = re.sub(" matching regex .*", " " + tr("that is not blank"), problem)
    problem = re.sub(rf"\b({type_names})\b", lambda name: words_for_type[name[0]], problem)
    return problem.replace(" | ", " or ")
