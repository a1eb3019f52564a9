"""Derive the OpenAPI document for generators of statically typed clients from the full one.

The service accepts shorthands, such as a name or a triple for a strategy. Generators cannot
express a value that may be a string, an array or an object, so this document lists one JSON type
for each value. Null remains possible wherever it was.
"""

import copy
import json
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from reactive_core import as_strategy
from reactive_core.model import as_game

Schema: TypeAlias = dict[str, Any]

_NOTE = (
    "This document is for generators of statically typed clients, and gives each value one JSON "
    "type. The service also accepts the shorthands that `/openapi.json` describes."
)
_TAGGED_UNIONS = "Strategy", "Distribution", "Mutants"
"""These keep their objects, which the field `kind` tells apart."""
_ARRAYS = {
    "Payoffs": "The payoffs for CC, CD, DC and DD, own move first.",
    "Pool": "A list of strategies.",
}
"""These keep their first form, which is an array, and get this description."""
_EXPANSIONS: dict[str, Callable[[Any], Any]] = {
    "Strategy": lambda form: as_strategy(form).to_dict(),
    "Payoffs": lambda form: list(as_game(form)),
}
"""How to write an example's shorthand in full, by the name of its schema."""
_FORMATS = {"number": "double", "integer": "int64"}
"""Without them, generators may choose 32 bits, which would round results and overflow seeds."""


def typed_document(full: Schema) -> Schema:
    """Return a copy of the full OpenAPI document in which each value has one JSON type."""
    spec = copy.deepcopy(full)
    spec["info"]["description"] += f"\n\n{_NOTE}"
    schemas = spec["components"]["schemas"]
    for schema in schemas.values():
        if "examples" in schema:
            schema["examples"] = [_expanded(each, schema, schemas) for each in schema["examples"]]
    for name, description in _ARRAYS.items():
        schemas[name] = schemas[name]["oneOf"][0] | {"description": description}
    for schema in schemas.values():
        for part in _nested(schema):
            _simplify(part)
    for name in _TAGGED_UNIONS:
        schemas[name] = _tagged_union(schemas[name], schemas)
    _fix_report_as_json(spec)
    _fix_strategies_as_objects(spec)
    for methods in spec["paths"].values():
        for operation in methods.values():
            for parameter in operation.get("parameters", ()):
                _add_format(parameter["schema"])
            if body := operation.get("requestBody", {}).get("content", {}).get("application/json"):
                (body["example"],) = schemas[_name(body["schema"])]["examples"]
    _drop_unused(spec)
    return spec


def _name(reference: Schema) -> str:
    """Return the name of the schema that a `$ref` points to."""
    return str(reference["$ref"]).rpartition("/")[2]


def _nested(schema: Schema) -> Iterator[Schema]:
    """Yield a schema and those that are written inside it, without following references."""
    yield schema
    inner = [*schema.get("properties", {}).values(), *schema.get("anyOf", ())]
    for part in *inner, schema.get("items"), schema.get("additionalProperties"):
        if isinstance(part, dict):
            yield from _nested(part)


def _expanded(value: Any, schema: Schema, schemas: Schema) -> Any:
    """Return an example with its strategies and payoffs written in full."""
    if "$ref" in schema:
        name = _name(schema)
        expand = _EXPANSIONS.get(name)
        return expand(value) if expand else _expanded(value, schemas[name], schemas)
    if branches := schema.get("anyOf") or schema.get("oneOf"):
        return _expanded(value, branches[0], schemas)
    if isinstance(value, list) and "items" in schema:
        return [_expanded(item, schema["items"], schemas) for item in value]
    if isinstance(value, dict):
        fields = schema.get("properties", {})
        return {key: _expanded(item, fields.get(key, {}), schemas) for key, item in value.items()}
    return value


def _add_format(schema: Schema) -> None:
    """Declare every number and integer in a schema as 64 bits wide, in place."""
    for part in _nested(schema):
        if part.get("type") in _FORMATS:
            part["format"] = _FORMATS[part["type"]]


def _simplify(schema: Schema) -> None:
    """Replace the keywords of one schema that generators misread.

    A default moves into the description, since openapi-typescript would make its field required.
    """
    _add_format(schema)
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    default = schema.pop("default", None)
    if default not in (None, "", [], {}) and schema.get("enum") != [default]:
        schema["description"] += f" Default: {json.dumps(default)}."


def _tagged_union(union: Schema, schemas: Schema) -> Schema:
    """Return a union of only the objects, and make each of them require its `kind`."""
    objects = [branch for branch in union["oneOf"] if "$ref" in branch]
    mapping: dict[str, str] = {}
    for reference in objects:
        schema = schemas[_name(reference)]
        kinds = schema["properties"]["kind"]["enum"]
        mapping |= dict.fromkeys(kinds, reference["$ref"])
        _require(schema, "kind", kinds)
    return {"oneOf": objects, "discriminator": {"propertyName": "kind", "mapping": mapping}}


def _require(schema: Schema, field: str, values: list[str]) -> None:
    """Make a field required, with one of these values. Generated classes fill in a lone value."""
    if field not in schema.setdefault("required", []):
        schema["required"].append(field)
    schema["properties"][field]["enum"] = values
    if len(values) == 1:
        schema["properties"][field]["default"] = values[0]


def _fix_report_as_json(spec: Schema) -> None:
    """Leave out the report's web page. It is the service's default, so `format` is required."""
    request = spec["components"]["schemas"]["ReportRequest"]
    _require(request, "format", ["json"])
    request["properties"]["format"]["description"] = "Asks for JSON in place of a web page."
    request["examples"][0]["format"] = "json"
    del spec["paths"]["/v1/report"]["post"]["responses"]["200"]["content"]["text/html"]


def _fix_strategies_as_objects(spec: Schema) -> None:
    """Require `objects=true`, without which a file's triples and names come back as they are."""
    parameters = spec["paths"]["/v1/strategies"]["post"]["parameters"]
    objects = next(parameter for parameter in parameters if parameter["name"] == "objects")
    objects |= {
        "required": True,
        "description": "Must be true, so that every strategy comes back as an object.",
        "schema": {"type": "boolean", "enum": [True], "examples": [True]},
    }


def _drop_unused(spec: Schema) -> None:
    """Remove the schemas that only described shorthands."""
    text = json.dumps(spec)
    schemas = spec["components"]["schemas"]
    for name in [name for name in schemas if f'/schemas/{name}"' not in text]:
        del schemas[name]
