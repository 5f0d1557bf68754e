"""The audit's page: on the server, and as one file that needs no server."""

from importlib.resources import files

from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import Response

from tophits.reports.audit.report import KINDS, Audit
from tophits.web import endpoints as api
from tophits.web.rendering import _TEMPLATES, render

# Of each kind, and when one kind is chosen.
_FEW, _MANY = {"n": 5, "sources": 10}, {"n": 50, "sources": 20}


def audit_page(request: Request) -> Response:
    asked = api.AUDIT.read(request)
    whole = api.AUDIT.ask(
        request, **_FEW, **{k: asked[k] for k in ("site", "max_depth") if k in asked}
    )
    is_narrowed = not asked.keys().isdisjoint(("kind", "n", "sources"))
    found = api.AUDIT.ask(request, **(_MANY | asked)) if is_narrowed else whole
    return render(request, "audit", asked=asked, whole=whole, found=found, kinds=KINDS)


def standalone_page(audit: Audit) -> str:
    """Return a page with its styles inside, to send to someone or keep from a build."""
    static = files("tophits.web") / "static"
    styles = "".join((static / name).read_text("utf-8") for name in ("base.css", "views.css"))
    return _TEMPLATES.get_template("audit_file.html").render(
        found=audit, kinds=KINDS, styles=Markup(styles)
    )
