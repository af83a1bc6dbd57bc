"""YAML, JSON and OpenCV's XML as one kind of tree, and the numbers in such a tree."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any
from xml.etree import ElementTree

import numpy as np
import yaml
from numpy.typing import NDArray

from faharris_ros.errors import InputError

Node = dict[str, Any]  # its values are text, lists and further nodes

_MOST_NUMBERS = 16
_LARGEST = 1e15


def parse_document(text: str) -> Node | None:
    """None if the text is none of the three."""
    text = text.lstrip("\r\n").rstrip("\x1a\0 \t\r\n")
    if text.lstrip().startswith("<"):
        language, parse = "XML", _parse_xml
    elif re.match(r'\s*\{\s*"', text):
        language, parse = "JSON", _parse_json
    elif re.search(r"(?m)^[ \t{]*[\"']?[\w.]+[\"']?[ \t]*:", text):
        language, parse = "YAML", _parse_yaml
    else:
        return None
    try:
        tree = parse(text)
    except (ElementTree.ParseError, yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"the file cannot be read as {language}: {error}") from error
    return tree if isinstance(tree, dict) else None


def first_key(node: Node, *keys: str) -> str | None:
    return next((key for key in keys if key in node), None)


def word(node: Node, *keys: str) -> str:
    """The text of the first of these entries that there is."""
    value = node.get(first_key(node, *keys) or "", "")
    return str(value).strip(' "\n') if isinstance(value, str | bool) else ""


def is_set(node: Node, *keys: str) -> bool:
    value = word(node, *keys).lower()
    if value not in ("", "0", "1", "true", "false", "yes", "no", "on", "off"):
        raise InputError(f"{first_key(node, *keys)} must be 0 or 1, but is {value[:40]!r}")
    return value in ("1", "true", "yes", "on")


def child(node: Node, key: str) -> Node:
    if key not in node:
        raise InputError(f"the entry {key} is missing")
    if not isinstance(node[key], dict):
        raise InputError(f"{key} must hold named entries")
    return node[key]


def children(node: Any) -> Iterator[tuple[str, Node]]:
    items = node.items() if isinstance(node, dict) else ()
    return ((key, value) for key, value in items if isinstance(value, dict))


def numbers(node: Node, key: str, *counts: int) -> NDArray[np.float64]:
    """From a number, a list, a list of rows or a matrix with ``data``. ``counts`` are allowed."""
    if key not in node:
        raise InputError(f"the entry {key} is missing")
    value = node[key].get("data") if isinstance(node[key], dict) else node[key]
    if isinstance(value, str):
        value = value.split()
    if not isinstance(value, list):
        raise InputError(f"{key} must hold numbers, by themselves or under data")
    rows = (row if isinstance(row, list) else [row] for row in value)
    fields = list(islice(chain.from_iterable(rows), _MOST_NUMBERS + 1))
    if len(fields) > _MOST_NUMBERS:
        raise InputError(f"{key} has over {_MOST_NUMBERS} values")
    values = np.array([_number(key, field) for field in fields])
    if counts and len(values) not in counts:
        allowed = " or ".join(map(str, counts))
        raise InputError(f"the count of values in {key} is {len(values)}, not {allowed}")
    return values


def number(node: Node, key: str, default: float | None = None) -> float:
    return default if default is not None and key not in node else float(numbers(node, key, 1)[0])


def _number(key: str, field: Any) -> float:
    shown = repr(field[:40]) if isinstance(field, str) else "a value"
    try:
        value = float(field)
    except (TypeError, ValueError):
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"{key} holds {shown}, which cannot be read as a finite number")
    if abs(value) >= _LARGEST:
        raise InputError(f"{key} holds {shown}, which is too large")
    return value


def _parse_json(text: str) -> Any:
    return json.loads(text, parse_float=str, parse_int=str)


def _parse_yaml(text: str) -> Any:
    # OpenCV's dialect has a first line that is not YAML's, and allows tabs and "key:value".
    text = re.sub(r"(?m)^\s*%YAML.*", "", text)
    text = re.sub(r"[\x7f-\x9f]", "?", text)  # a comment in another code page would be refused
    text = re.sub(r"(?m)^([ \t]*[\w.]+):(?=[-\[\d\"!])", r"\1: ", text)
    # This loader builds only text, lists and mappings, and so passes over every tag.
    try:
        documents = list(filter(None, yaml.load_all(text.expandtabs(2), yaml.BaseLoader)))
    except yaml.YAMLError:
        if "\t" not in text:
            raise
        documents = list(filter(None, yaml.load_all(text.expandtabs(4), yaml.BaseLoader)))
    if len(documents) > 1:
        raise ValueError(f"it holds {len(documents)} YAML documents, and not one")
    return documents[0] if documents else None


def _parse_xml(text: str) -> Any:
    def tree_of(element: ElementTree.Element) -> Any:
        if len(element) and all(each.tag == "_" for each in element):
            return [tree_of(each) for each in element]
        return {each.tag: tree_of(each) for each in element} or (element.text or "").strip()

    if "<!ENTITY" in text:
        raise ValueError("it defines XML entities, which are not read")
    return tree_of(ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text.lstrip())))
