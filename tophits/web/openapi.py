"""The OpenAPI description, made from the endpoints and the types of their answers."""

import inspect
import types
import typing
from collections.abc import Mapping
from typing import Any, TypeAlias

from tophits.common.answers import Report
from tophits.version import __version__
from tophits.web.endpoints import ENDPOINTS, FORMAT, Endpoint
from tophits.web.parameters import Parameter

Schema: TypeAlias = dict[str, Any]

_PLAIN = {str: "string", int: "integer", float: "number", bool: "boolean", type(None): "null"}
_REFUSALS = {
    "400": "A parameter is missing, unknown or out of bounds.",
    "404": "The page, host or topic is not in the collection.",
    "503": "The collection cannot answer, as when it has no index yet.",
}


class Refusal(typing.NamedTuple):
    """One sentence that names the cause and says what to do."""

    error: str


def description() -> Schema:
    """Return an OpenAPI 3.1 document for the whole API."""
    named: dict[str, Schema] = {}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "tophits",
            "version": __version__,
            "description": "Search and explore one collection. Every operation only reads.",
        },
        "paths": {f"/api/{each.name}": {"get": _operation(each, named)} for each in ENDPOINTS},
        "components": {"schemas": named},
    }


def _operation(endpoint: Endpoint[Report], named: dict[str, Schema]) -> Schema:
    answer = {
        "application/json": {"schema": _schema(endpoint.answer, named)},
        "text/csv": {"schema": {"type": "string"}},
    }
    refusal = {"application/json": {"schema": _schema(Refusal, named)}}
    return {
        "operationId": endpoint.name.replace("/", "_"),
        "summary": endpoint.summary,
        "parameters": [_parameter(each) for each in (*endpoint.parameters, FORMAT)],
        "responses": {
            "200": {"description": "The answer.", "content": answer},
            **{code: {"description": why, "content": refusal} for code, why in _REFUSALS.items()},
        },
    }


def _parameter(parameter: Parameter) -> Schema:
    schema: Schema = {"type": _PLAIN[parameter.kind]}
    if parameter.choices:
        schema["enum"] = list(parameter.choices)
    elif parameter.kind is str:
        schema["maxLength"] = parameter.most
    elif parameter.kind is int:
        schema |= {"minimum": 1, "maximum": parameter.most}
    if parameter.default is not None:
        schema["default"] = parameter.default
    return {
        "name": parameter.name,
        "in": "query",
        "description": parameter.doc,
        "required": parameter.required,
        "schema": schema,
    }


def _schema(kind: Any, named: dict[str, Schema]) -> Schema:
    """Describe what `answers.plain` makes of a type. Classes go into `named`."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if kind in (Any, object):
        return {}
    if kind in _PLAIN:
        return {"type": _PLAIN[kind]}
    if origin is typing.Literal:
        return {"enum": list(parts)}
    if origin in (types.UnionType, typing.Union):
        return {"anyOf": [_schema(part, named) for part in parts]}
    if origin is not None and issubclass(origin, Mapping):
        return {"type": "object", "additionalProperties": _schema(parts[1], named)}
    if origin is not None:
        return {"type": "array", "items": _schema(parts[0], named)}
    if kind.__name__ not in named:
        fields = typing.get_type_hints(kind)
        fields = {name: fields[name] for name in inspect.signature(kind).parameters}
        named[kind.__name__] = {
            "type": "object",
            "description": inspect.getdoc(kind),
            "properties": {name: _schema(field, named) for name, field in fields.items()},
            "required": list(fields),
        }
    return {"$ref": f"#/components/schemas/{kind.__name__}"}
