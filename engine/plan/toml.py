"""The plan as TOML, with refusals that name the key at fault."""

import codecs
import re
import tomllib
from collections.abc import Sequence
from typing import Any

import msgspec
import tomli_w
from msgspec import inspect

from engine.core.names import offer_known
from engine.findings import Refusal, Remedy, refusal
from engine.language import tr
from engine.plan.files import S
from engine.plan.settings import Plan


def write_plan(plan: Plan) -> str:
    def block(name: str, values: dict[str, Any]) -> str:
        return name + "".join(f"{_key(key)} = {_inline(value)}\n" for key, value in values.items())

    values = msgspec.json.decode(msgspec.json.encode(plan))
    blocks = [block("", {key: value for key, value in values.items() if not isinstance(value, dict | list)})]
    for name, value in values.items():
        if isinstance(value, dict):
            blocks.append(block(f"[{name}]\n", value))
        elif isinstance(value, list):
            blocks += [block(f"[[{name}]]\n", item) for item in value]
    return "\n".join(blocks)


def as_stored(plan: Plan) -> Plan:
    """As it will be read back, so that a wizard can neither store a bad value nor one that reads otherwise."""
    try:
        return msgspec.convert(msgspec.to_builtins(plan), Plan)
    except msgspec.ValidationError as fault:
        raise _bad_value(str(fault), "") from None


def remedy_line(remedy: Remedy) -> str:
    return f"{remedy.key} = {_inline(remedy.value)}"


def with_remedy(settings: S, remedy: Remedy) -> S:
    return msgspec.convert(msgspec.to_builtins(settings) | {remedy.key: remedy.value}, type(settings))


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _inline(value: Any) -> str:
    """One line a key, as a person would write it; tomli_w gives each array item a line."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_inline(item) for item in value) + "]"
    return tomli_w.dumps({"v": value})[4:-1]


def read_plan(content: bytes | str, where: str = "") -> Plan:
    try:
        values = tomllib.loads(content if isinstance(content, str) else _decoded(content))
    except UnicodeDecodeError:
        raise refusal("plan_encoding", tr("The plan is not UTF-8 text."), tr("Save it as UTF-8."), where) from None
    except tomllib.TOMLDecodeError as fault:
        hint = tr("Text needs straight quotes, and a path needs / in place of \\.")
        message = tr("The plan is not valid TOML: {fault}.", fault=fault)
        raise refusal("plan_syntax", message, hint, where) from None
    try:
        plan = msgspec.convert(_checked(values, inspect.type_info(Plan), "", where), Plan)
    except msgspec.ValidationError as fault:
        raise _bad_value(str(fault), where) from None
    if plan.frame and plan.totals:
        message = tr("The plan has both [frame] and [totals].")
        raise refusal("plan_value", message, tr("Totals stand in for a frame: keep one of the two."), where)
    return plan


def _decoded(content: bytes) -> str:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_wide else "utf-8-sig")


def _checked(value: Any, wanted: inspect.Type, path: str, where: str) -> Any:
    """Refuse unknown keys and choices, and forgive a lone name or an unquoted code."""
    options = wanted.types if isinstance(wanted, inspect.UnionType) else (wanted,)
    takes_text = any(isinstance(option, inspect.StrType) for option in options)
    for option in _tagged(value, options, path, where) or options:
        if isinstance(option, inspect.StructType) and isinstance(value, dict):
            known = {field.encode_name: field.type for field in option.fields}
            known |= {option.tag_field: inspect.StrType()} if option.tag_field else {}
            for key in value.keys() - known.keys():
                message = tr("The plan has an unknown key, {key}.", key=path + key)
                raise refusal("unknown_key", message, offer_known(key, list(known)), where)
            return {key: _checked(item, known[key], f"{path}{key}.", where) for key, item in value.items()}
        if isinstance(option, inspect.DictType) and isinstance(value, dict):
            return {key: _checked(item, option.value_type, path, where) for key, item in value.items()}
        if isinstance(option, inspect.VarTupleType) and (isinstance(value, list) or not takes_text):
            items = value if isinstance(value, list) else [value]
            return [_checked(item, option.item_type, path, where) for item in items]
        if isinstance(option, inspect.LiteralType) and value not in option.values:
            message = tr("{key} cannot be {value}.", key=path.rstrip("."), value=repr(value))
            raise refusal("plan_value", message, offer_known(str(value), list(map(str, option.values))), where)
    takes_number = any(isinstance(option, inspect.FloatType) for option in options)
    return str(value) if takes_text and not takes_number and type(value) is int else value


def _tagged(value: Any, options: Sequence[inspect.Type], path: str, where: str) -> list[inspect.Type]:
    """Of several kinds of step, the one that the value names."""
    kinds = {str(kind.tag): kind for kind in options if isinstance(kind, inspect.StructType) and kind.tag_field}
    if not (kinds and isinstance(value, dict)):
        return []
    key = str(next(iter(kinds.values())).tag_field)
    if (tag := str(value.get(key, ""))) in kinds:
        return [kinds[tag]]
    message = tr("{key} cannot be {value}.", key=path + key, value=repr(tag))
    raise refusal("plan_value", message, offer_known(tag, list(kinds)), where)


def _bad_value(fault: str, where: str) -> Refusal:
    problem, _, path = fault.partition(" - at ")
    path = re.sub(r"\[(\d+)\]", lambda index: f"[{int(index[1]) + 1}]", path.strip("`").lstrip("$."))
    if missing := re.fullmatch("Object missing required field `(.+)`", problem):
        message = tr("The plan needs the key {key} in {section}.", key=missing[1], section=path)
        return refusal("missing_key", message, tr("Add it, and run again."), where)
    words = {
        "int": tr("a whole number"), "float": tr("a number"), "str": tr("text in quotes"),
        "array": tr("a list in brackets"), "object": tr("a table"), "bool": tr("true or false"),
    }  # fmt: skip
    problem = re.sub(r" \| null|`", "", problem)
    problem = re.sub(" matching regex .*", " " + tr("that is not blank"), problem)
    problem = re.sub(rf"\b({'|'.join(words)})\b", lambda word: words[word[0]], problem).replace(" | ", " or ")
    message = tr("The value of {key} cannot be used. {problem}.", key=path, problem=problem)
    return refusal("plan_value", message, tr("Correct it, and run again."), where)
