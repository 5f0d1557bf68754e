"""The JSON API, and the same answers as CSV."""

import json
from functools import partial
from typing import Any

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from tophits.common.answers import Report
from tophits.web.endpoints import ENDPOINTS, FORMAT, Endpoint
from tophits.web.openapi import description
from tophits.web.parameters import read_parameters, refuse_unknown


def json_response(value: Any, code: int = 200) -> Response:
    """Return JSON in ASCII, which can hold any text."""
    return Response(json.dumps(value), code, media_type="application/json")


def _answer(endpoint: Endpoint[Report], request: Request) -> Response:
    parameters = (*endpoint.parameters, FORMAT)
    refuse_unknown(parameters, request.query_params)
    values = read_parameters(parameters, request.query_params)
    wants_csv = values.pop(FORMAT.name, None) == "csv"
    answer = endpoint.ask(request, **values)
    if not wants_csv:
        return json_response(answer.to_dict())
    # Without the byte order mark, Excel takes a downloaded file for a legacy code page.
    text = answer.to_csv()
    body = text.encode("ascii" if text.isascii() else "utf-8-sig")
    name = endpoint.name.replace("/", "-")
    headers = {"Content-Disposition": f'attachment; filename="tophits-{name}.csv"'}
    return Response(body, headers=headers, media_type="text/csv")


def _described(request: Request) -> Response:
    return json_response(description())


def route(endpoint: Endpoint[Report]) -> Route:
    return Route(f"/api/{endpoint.name}", partial(_answer, endpoint))


ROUTES = [
    *map(route, ENDPOINTS),
    Route("/api/openapi.json", _described),
    Route("/openapi.json", _described),
]
